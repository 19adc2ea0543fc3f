"""How each text format starts. No pattern may fit a table, whatever its title, or Ripser's or PHAT's text."""

import re
from collections.abc import Iterator
from functools import cache

from ..._errors import InputError

_HEAD = 2**16

#: Shorthands in the patterns. Repeats are possessive, so that a near miss costs no more than a match.
_PARTS = {
    "<start>": r"(?:\s++|[#%][^\n]*+)*+",  # blank lines and comments
    "<later>": r"(?:\n[^\n]*+)*?\n[ \t]*+",  # any lines
    "<line>": r"[^\n]*+\n",
    "<end>": r"[ \t]*+\n",
    "<count>": r"[ \t]*+\d++(?![^\s#])",
    "<number>": r"[ \t]*+[-+]?\.?\d[-+.,\dEeDd]*+(?![^\s#])",
    "<word>": r"[ \t]*+\S++",
}

_MESH = "convert it to PLY, as with meshio convert IN OUT.ply"
_ATOMS = "convert it to XYZ, as with ase convert IN OUT.xyz"
_GRID = "save its samples with numpy.save"


def _graph(function: str) -> str:
    return f"read it with networkx.{function}, and pass the graph to pms_mpi.persistence as distances"


#: The formats that are read and start with a keyword of their own, by the module that reads each.
_DISTINCT = {
    "matrix_market": r"\s*+(?i:%%?MatrixMarket)\s",
    "ply": r"\s*+(?i:ply)<end>(?:\s*+(?:comment|obj_info)<line>)*+\s*+(?:format|element)\s",
    "lammps": r"<start>ITEM: (?:TIME|UNITS|NUMBER OF)",
    "off": (
        r"(?:<start>[A-Za-z]<line>){0,3}?<start>(?:ST)?[Cc]?N?4?n?(?i:OFF)"
        r"(?: BINARY|<start>\d++(?:[ \t,;]++\d++)*+[ \t,;]*+(?=[#\n])<start>(?![A-Za-z]))"
    ),
    "vtk": r"\s*+(?i:# vtk DataFile<line><line>\s*+ASCII\s++DATASET\s++(?:POLYDATA|UNSTRUCTURED_GRID))",
    "octave": (
        r"(?:\s++|[#%](?! name: )<line>)*+(?<=\n)[#%] name: <line>[#%] type: "
        r"(?:(?:\w++ )*(?:scalar|bool)<end>|<line>[#%] (?:rows|ndims|nnz|length|elements|size|base)[:,])"
    ),
    "netpbm": r"\s*+P[123][\s#]",
    "gro": r"\n<line><count><end> *+\d++[A-Za-z][^\n]{10,18}?\d(?: *+-?\d++\.\d{3,}+){3}",
}

#: The formats that the package `molecules` reads from their files.
_MOLECULES = {
    "CIF": (r"<start>data_\S*+<start>(?:loop_\s|_\w)"),
    "POSCAR": (
        r"\n<line><number><end>(?:(?:<number>){3}<line>){3}(?:<line>){1,3}[ \t]*+(?i:direct|cart|[dc]<end>)"
    ),
    "LAMMPS data": (r"(?=<later>\d++[ \t]++atoms\b)<later>(?:<number>){2,3}[ \t]++(?:xlo xhi|avec)"),
}

#: The formats that are not read, by name, each with its pattern and what to do instead.
REFUSED = {
    "a legacy VTK file that is damaged or was saved as text": (
        r"\s*+(?i:# vtk DataFile)",
        "save it again from ParaView",
    ),
    "GraphML": (r"\s*+(?=<)[\s\S]{0,999}?<graphml\b", _graph("read_graphml")),
    "GEXF": (r"\s*+(?=<)[\s\S]{0,999}?<gexf\b", _graph("read_gexf")),
    "HTML": (
        r"\s*+(?i:<!DOCTYPE html|<(?:html|head|body|table)[\s>])",
        "if a download gave a web page, fetch the raw file instead; save a table as CSV",
    ),
    "XML": (r"\s*+(?:<\?xml|<!DOCTYPE|<!--|<[\w:]++[^<>]*+>\s*+<[^<>]++>[^<>]*+</)", "save it as CSV"),
    "JSON or a printed array": (
        r"""\s*+(?:\{\s*+["'][^\n"']*+["']\s*+:|\[\s*+[\[{]\s*+[-\d\["']|\[(?:\s*+[-+.\deE]++\s*+,){2})""",
        "load it in Python, and write the numbers with numpy.savetxt or numpy.save",
    ),
    "an STL mesh": (r"\s*+(?i:solid<line>\s*+facet\s)", _MESH),
    "a Gmsh mesh of version 1, or one that was saved as text": (
        r"\s*+\$(?:MeshFormat|NOD|Comments)<end>",
        "save it again from Gmsh",
    ),
    "a Medit mesh": (r"<start>MeshVersionFormatted\s", _MESH),
    "an Abaqus mesh": (r"(?=\s*+\*)<later>(?i:\*Node)(?:,|<end>)", _MESH),
    "a PCD point cloud": (
        r"<start>(?:VERSION<line>)?(?:FIELDS|COLUMNS)<line>SIZE\s",
        "convert it to PLY, as with pcl_pcd2ply IN OUT.ply",
    ),
    "a MOL2 molecule": (r"<later>@<TRIPOS>", "convert it to XYZ, as with obabel IN -O OUT.xyz"),
    "a MOL or SDF molecule": (r"\n(?:<line>){3}[ \d]{6}[ \d]*+[Vv][23]000", _ATOMS),
    "a Gaussian cube": (
        r"\n(?:<line>){2}(?:<number>){4,5}<end>(?:(?:<number>){4}<end>){3}<count>(?:<number>){4}<end>",
        f"read it with ase.io.cube.read_cube_data, and {_GRID}",
    ),
    "an XCrySDen structure (XSF)": (
        r"<start>(?:ANIMSTEPS<line>)?(?:CRYSTAL|SLAB|POLYMER)\s++PRIMVEC",
        _ATOMS,
    ),
    "a Pajek network": (r"<start>(?i:(?:\*network<line>\s*+)?\*vertices)<count>", _graph("read_pajek")),
    "a GML graph": (r"<start>(?:(?:Creator|Version)<line>)*+\s*+graph\s*+\[\s", _graph("read_gml")),
    "a Graphviz graph (DOT)": (
        r'(?:\s++|(?:#|//)<line>)*+(?:strict\s++)?(?:di)?graph\s*+(?:\w++|"[^"]*+")?\s*+\{',
        _graph("nx_pydot.read_dot"),
    ),
    "a DIMACS graph": (
        r"(?:\s++|c(?=\s)<line>)*+p[ \t]++[a-z]++(?:<count>){2}<end>",
        "keep the lines of its edges without their letter, under the header source target length",
    ),
    "a TSPLIB problem": (
        r"(?=\s*+(?:NAME|TYPE|COMMENT) *+:)<later>NODE_COORD_SECTION",
        "keep the lines of its coordinates, under the header id x y",
    ),
    "an ESRI ASCII grid": (
        r"\s*+(?i:n(?:cols|rows)<count><end>\s*+n(?:cols|rows)<count><end>\s*+[xy]ll)",
        "remove its header, write inf for its NODATA_value, and give --kind image",
    ),
    "a Surfer grid": (r"\s*+DSAA<end>(?:<count>){2}<end>", _GRID),
    "an OpenDX grid": (r"<start>object<word> class gridpositions", f"read it with gridData, and {_GRID}"),
    "a PHYLIP distance matrix": (
        r"\s*+<count><end><word>[ \t]++0\.?0*+[ \t]++(\S++)(?:<number>)*+<end>"
        r"<word>[ \t]++\1[ \t]++0\.?0*+\s",
        "remove its first line, which is the count",
    ),
    "a Tinker structure": (
        r"\s*+<count>(?!<word><number>)<line>(?:(?:<number>){6}<end>)?"
        r" *+1 ++[A-Z]\S{0,3}+(?:<number>){3}<count>",
        "convert it to XYZ, as with obabel -itxyz IN -O OUT.xyz",
    ),
}

#: The formats that are read, but whose patterns would fit some refused ones too. So they are tried last.
_LOOSE = {
    "xyz": (
        r"\s*+(?!0+\s)<count><end>"
        r"""(?:[^\n]*?(?i:Properties)"? *+= *+[^\s:]++:[A-Za-z]:"""
        r"|<line>[ \t]*+(?:[A-Za-z]\S*+|\d{1,3}(?=\s))(?:<number>){3})"
    ),
    "pdb": r"\s*+(?:HEADER|TITLE|COMPND|REMARK|CRYST1|MODEL) |<later>(?:ATOM +|HETATM *)\d++ ++\d?[A-Za-z]",
    "obj": r"<later>v[ \t](?:<number>){2}",
    "perseus": r"<start>[1-9]\d?<end>\s*+-?[1-9]\d*+<end>",
}


def readers_for(text: bytes) -> Iterator[str]:
    """The modules whose signatures fit the text, in order. A format that is not read raises in its turn."""
    yield from (module for module, pattern in _DISTINCT.items() if _compiled(pattern).match(text, 0, _HEAD))
    if form := molecular_form(text):
        raise InputError(f"is a {form} file, which is read only in ASCII or UTF-8; save it as that")
    for name, (pattern, remedy) in REFUSED.items():
        if _compiled(pattern).match(text, 0, _HEAD):
            raise InputError(f"is {name}, which is not read; {remedy}")
    yield from (module for module, pattern in _LOOSE.items() if _compiled(pattern).match(text, 0, _HEAD))


def molecular_form(text: bytes) -> str:
    """The format among `_MOLECULES` whose signature fits the text, or an empty name."""
    if any(_compiled(pattern).match(text, 0, _HEAD) for pattern in _DISTINCT.values()):
        return ""
    return next(
        (form for form, pattern in _MOLECULES.items() if _compiled(pattern).match(text, 0, _HEAD)), ""
    )


@cache
def _compiled(pattern: str) -> re.Pattern[bytes]:
    return re.compile(re.sub("|".join(_PARTS), lambda part: _PARTS[part[0]], pattern).encode())
