# Where genohmm's workers run. Copy this file, edit the profile for your site, and try it:
#
#   genohmm run genome.fa -m cpg -o out.zarr --cluster cluster_config.yaml --profile slurm --dry-run
#
# Without --profile, the default below is used. Nothing in this file changes results.
# docs/clusters.md lists every key.
default: local

profiles:
  # This machine, or the one batch job that genohmm itself runs in. The same as no --cluster.
  local:
    type: local
    # cores: 16            # default: those given by affinity, cgroup or the batch system
    # memory: 32GB         # lowers the default cores to what fits; default: what was given

  # A `dask scheduler` and workers that you have started, from the same installation of genohmm.
  scheduler:
    type: scheduler
    scheduler_file: scheduler.json   # relative to this file
    # address: tls://head-node:8786  # in place of scheduler_file
    # tls_ca_file: ca.pem
    # tls_cert: client.pem
    # tls_key: client.key

  # Batch systems need: pip install ".[cluster]". genohmm submits the jobs, replaces those that end,
  # and cancels them all when it stops. The genome, the output and the cache (GENOHMM_CACHE) must
  # be on a disk that the nodes share. Connections use TLS, with keys made for each run.
  slurm:
    type: slurm
    jobs: 8                # kept running at once; --workers N asks for N / cores instead
    cores: 4               # for each job
    memory: 4GB            # for each job
    walltime: "01:00:00"   # may be shorter than the run
    # queue: short
    # account: my-lab
    # interface: ib0       # the network to use; or `host:`, this machine as the nodes know it
    # directives: ["--constraint=avx2"]        # further #SBATCH lines
    # prologue: ["module load python/3.11"]    # shell lines that run before the worker
    # worker_timeout: 12h                      # give up after this long without any worker
    # progress_timeout: 30min                  # or with workers, but without progress
    # dashboard: 127.0.0.1:8787                # dask's, over plain HTTP; needs bokeh

  # The other three take the same keys.
  pbs:
    type: pbs
    jobs: 8
    cores: 4
    memory: 4GB
    walltime: "01:00:00"
    # resource_spec: nodes=1:ppn=4,mem=4gb     # for Torque; the default is PBS Pro's `select`

  sge:
    type: sge
    jobs: 8
    cores: 4
    memory: 4GB
    walltime: "01:00:00"
    # SGE reserves only what these two lines ask for, under names that each site chooses.
    directives: ["-pe smp 4"]
    resource_spec: m_mem_free=1G

  lsf:
    type: lsf
    jobs: 8
    cores: 4
    memory: 4GB
    walltime: "01:00"      # hours and minutes
