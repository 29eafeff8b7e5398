# Snakemake reads this by itself, since it lies beside the Snakefile.
keep-going: true        # one genome's failure does not stop the others
rerun-incomplete: true  # genohmm resumes where a killed run stopped
nolock: true            # this lock outlives a killed run; genohmm's own, on each result, does not
