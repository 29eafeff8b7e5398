"""Two spliced genes, one on each strand, in every format."""


def genbank(*features, shape="linear"):
    """Each feature is its key and location, and then any further lines."""
    text = f"LOCUS       c   200 bp    DNA     {shape}   UNK 01-JAN-1980\nDEFINITION  A test.\n"
    text += "FEATURES             Location/Qualifiers\n"
    for feature in features:
        key, rest = feature.split(" ", 1)
        text += f"     {key:<16}" + rest.replace("\n", "\n" + " " * 21) + "\n"
    return text + "ORIGIN\n        1 " + "acgtacgtac " * 20 + "\n//\n"


def _gff(rows, attributes):
    return "".join(
        f"c\t.\t{kind}\t{start}\t{end}\t.\t{'+-'[n]}\t{phase}\t{attributes(kind, n)}\n"
        for kind, n, start, end, phase in rows
    )


def _gtf(rows):
    return _gff(rows, lambda _, n: f'gene_id "g{n}"; transcript_id "t{n}";')


_EXONS = [("exon", 0, a, b, ".") for a, b in ((11, 40), (61, 72), (91, 100))]
_EXONS += [("exon", 1, a, b, ".") for a, b in ((106, 130), (151, 170))]
_CDS = [("CDS", 0, 21, 40, 0), ("CDS", 0, 61, 72, 1), ("CDS", 0, 91, 91, 1)]
_CDS += [("CDS", 1, 111, 130, 2), ("CDS", 1, 151, 166, 0)]
_WITHOUT_STOPS = [_CDS[0], ("CDS", 0, 61, 70, 1), ("CDS", 1, 114, 130, 2), _CDS[4]]
_STOPS = [("stop_codon", *row) for row in ((0, 71, 72, 0), (0, 91, 91, 1), (1, 111, 113, 0))]
_TOPS = [(kind, *row, ".") for kind in ("gene", "mRNA") for row in ((0, 11, 100), (1, 106, 170))]
_LINKS = {"gene": "ID=g{0}", "mRNA": "ID=t{0};Parent=g{0}"}
_FLAT = (
    "source 1..200",
    'CDS join(21..40,\n61..72,91)\n/note="a text whose next line\n/pseudo is no qualifier"',
    'CDS complement(join(111..130,151..166))\n/gene="abc"',
)
_GENE_PRED = (
    "t0\tc\t+\t10\t100\t20\t91\t3\t10,60,90,\t40,72,100,\n"
    "t1\tc\t-\t105\t170\t110\t166\t2\t105,150,\t130,170,\n"
)

GFF3 = _gff(_TOPS + _EXONS + _CDS, lambda kind, n: _LINKS.get(kind, "Parent=t{0}").format(n))
FORMS = {
    "GFF3": GFF3,
    "GFF3 with shared IDs": _gff(_CDS, lambda _, n: f"ID=cds{n}"),
    "GTF 2.2": _gtf(_EXONS + _WITHOUT_STOPS + _STOPS),
    "GTF with stops inside": _gtf(_EXONS + _CDS + _STOPS),
    "BED12": (
        "c\t10\t100\tt0\t0\t+\t20\t91\t0\t3\t30,12,10,\t0,50,80,\n"
        "c\t105\t170\tt1\t0\t-\t110\t166\t0\t2\t25,20\t0,45\n"
    ),
    "genePred": _GENE_PRED,
    "refGene": "".join(f"585\t{line}\t0\tg\tcmpl\tcmpl\n" for line in _GENE_PRED.splitlines()),
    "refFlat": "".join(f"abc\t{line}\n" for line in _GENE_PRED.splitlines()),
    "Table Browser": (
        "#name\tchrom\tstrand\ttxStart\ttxEnd\tcdsStart\tcdsEnd\texonCount\texonStarts\texonEnds\n"
        + _GENE_PRED
    ),
    "GenBank": genbank(*_FLAT),
    "EMBL": (
        "ID   c; ; linear; genomic DNA; STD; PRO; 200 BP.\nXX\nFH   Key             Location\n"
        + "".join(
            f"FT{line[2:]}\n"
            for line in genbank(*_FLAT).splitlines()
            if line[:5] == " " * 5 and "acgt" not in line
        )
        + "SQ   Sequence 200 BP;\n     "
        + "acgtacgtac " * 20
        + "200\n//\n"
    ),
}
