"""How each text format starts. No mark may fit a table, whatever its title, or a file of Ripser or PHAT."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

_HEAD = 2**16

#: What the marks are written with. Repeats are possessive, so that a near miss costs no more than a match.
_PARTS = {
    "<start>": r"(?:\s++|[#%][^\n]*+)*+",  # blank lines and comments
    "<later>": r"(?:\n[^\n]*+)*?\n[ \t]*+",  # any lines
    "<line>": r"[^\n]*+\n",
    "<end>": r"[ \t]*+\n",
    "<count>": r"[ \t]*+\d++(?![^\s#])",
    "<number>": r"[ \t]*+[-+]?\.?\d[-+.,\dEeDd]*+(?![^\s#])",
    "<word>": r"[ \t]*+\S++",
}


class Mark(NamedTuple):
    name: str
    pattern: str
    #: The module that reads it, or else what to do instead.
    reader: str = ""
    remedy: str = ""


_MESH = "convert it to PLY, as with meshio convert IN OUT.ply"
_ATOMS = "convert it to XYZ, as with ase convert IN OUT.xyz"
_GRID = "save its samples with numpy.save"


def _graph(function: str) -> str:
    return f"read it with networkx.{function}, and pass the graph to pms_mpi.persistence as distances"


#: They are tried in this order.
MARKS = (
    Mark("Matrix Market", r"\s*+(?i:%%?MatrixMarket)\s", "matrix_market"),
    Mark("PLY", r"\s*+(?i:ply)<end>(?:\s*+(?:comment|obj_info)<line>)*+\s*+(?:format|element)\s", "ply"),
    Mark("a LAMMPS dump", r"<start>ITEM: (?:TIME|UNITS|NUMBER OF)", "lammps"),
    Mark(
        "OFF",
        r"(?:<start>[A-Za-z]<line>){0,3}?<start>(?:ST)?[Cc]?N?4?n?(?i:OFF)"
        r"(?: BINARY|<start>\d++(?:[ \t,;]++\d++)*+[ \t,;]*+(?=[#\n])<start>(?![A-Za-z]))",
        "off",
    ),
    Mark(
        "VTK",
        r"\s*+(?i:# vtk DataFile<line><line>\s*+ASCII\s++DATASET\s++(?:POLYDATA|UNSTRUCTURED_GRID))",
        "vtk",
    ),
    Mark(
        "a legacy VTK file of a grid or in binary",
        r"\s*+(?i:# vtk DataFile)",
        remedy=f"for its points, {_MESH}; for a volume, read it with PyVista and {_GRID}",
    ),
    Mark("GraphML", r"\s*+(?=<)[\s\S]{0,999}?<graphml\b", remedy=_graph("read_graphml")),
    Mark("GEXF", r"\s*+(?=<)[\s\S]{0,999}?<gexf\b", remedy=_graph("read_gexf")),
    Mark(
        "HTML",
        r"\s*+(?i:<!DOCTYPE html|<(?:html|head|body|table)[\s>])",
        remedy="if a download gave a web page, fetch the raw file instead; save a table as CSV",
    ),
    Mark(
        "XML",
        r"\s*+(?:<\?xml|<!DOCTYPE|<!--|<[\w:]++[^<>]*+>\s*+<[^<>]++>[^<>]*+</)",
        remedy="save it as CSV",
    ),
    Mark(
        "JSON or a printed array",
        r"""\s*+(?:\{\s*+["'][^\n"']*+["']\s*+:|\[\s*+[\[{]\s*+[-\d\["']|\[(?:\s*+[-+.\deE]++\s*+,){2})""",
        remedy="load it in Python, and write the numbers with numpy.savetxt or numpy.save",
    ),
    Mark("an STL mesh", r"\s*+(?i:solid<line>\s*+facet\s)", remedy=_MESH),
    Mark("a Gmsh mesh", r"\s*+\$(?:MeshFormat|NOD|Comments)<end>", remedy=_MESH),
    Mark("a Medit mesh", r"<start>MeshVersionFormatted\s", remedy=_MESH),
    Mark("an Abaqus mesh", r"(?=\s*+\*)<later>(?i:\*Node)(?:,|<end>)", remedy=_MESH),
    Mark(
        "a PCD point cloud",
        r"<start>(?:VERSION<line>)?(?:FIELDS|COLUMNS)<line>SIZE\s",
        remedy="convert it to PLY, as with pcl_pcd2ply IN OUT.ply",
    ),
    Mark(
        "a CIF or mmCIF structure",
        r"<start>data_\S*+<start>(?:loop_\s|_\w)",
        remedy=f"save it as PDB, as with gemmi convert IN OUT.pdb; or for a crystal, {_ATOMS}",
    ),
    Mark("a MOL2 molecule", r"<later>@<TRIPOS>", remedy="convert it to XYZ, as with obabel IN -O OUT.xyz"),
    Mark("a MOL or SDF molecule", r"\n(?:<line>){3}[ \d]{6}[ \d]*+[Vv][23]000", remedy=_ATOMS),
    Mark(
        "a GROMACS structure (GRO)",
        r"\n<line><count><end> *+\d++[A-Za-z][^\n]{10,18}?\d(?: *+-?\d++\.\d{3,}+){3}",
        remedy=_ATOMS,
    ),
    Mark(
        "a Gaussian cube",
        r"\n(?:<line>){2}(?:<number>){4,5}<end>(?:(?:<number>){4}<end>){3}<count>(?:<number>){4}<end>",
        remedy=f"read it with ase.io.cube.read_cube_data, and {_GRID}",
    ),
    Mark(
        "a VASP structure (POSCAR)",
        r"\n<line><number><end>(?:(?:<number>){3}<line>){3}(?:<line>){1,3}[ \t]*+(?i:direct|cart|[dc]<end>)",
        remedy=_ATOMS,
    ),
    Mark(
        "a LAMMPS data file",
        r"(?=<later>\d++[ \t]++atoms\b)<later>(?:<number>){2,3}[ \t]++(?:xlo xhi|avec)",
        remedy="write a dump instead, with the command write_dump all atom OUT.dump",
    ),
    Mark(
        "an XCrySDen structure (XSF)",
        r"<start>(?:ANIMSTEPS<line>)?(?:CRYSTAL|SLAB|POLYMER)\s++PRIMVEC",
        remedy=_ATOMS,
    ),
    Mark(
        "a Pajek network",
        r"<start>(?i:(?:\*network<line>\s*+)?\*vertices)<count>",
        remedy=_graph("read_pajek"),
    ),
    Mark(
        "a GML graph", r"<start>(?:(?:Creator|Version)<line>)*+\s*+graph\s*+\[\s", remedy=_graph("read_gml")
    ),
    Mark(
        "a Graphviz graph (DOT)",
        r'(?:\s++|(?:#|//)<line>)*+(?:strict\s++)?(?:di)?graph\s*+(?:\w++|"[^"]*+")?\s*+\{',
        remedy=_graph("nx_pydot.read_dot"),
    ),
    Mark(
        "a DIMACS graph",
        r"(?:\s++|c(?=\s)<line>)*+p[ \t]++[a-z]++(?:<count>){2}<end>",
        remedy="keep the lines of its edges without their letter, under the header source target length",
    ),
    Mark(
        "a TSPLIB problem",
        r"(?=\s*+(?:NAME|TYPE|COMMENT) *+:)<later>NODE_COORD_SECTION",
        remedy="keep the lines of its coordinates, under the header id x y",
    ),
    Mark(
        "an ESRI ASCII grid",
        r"\s*+(?i:n(?:cols|rows)<count><end>\s*+n(?:cols|rows)<count><end>\s*+[xy]ll)",
        remedy="remove its header, write inf for its NODATA_value, and give --kind image",
    ),
    Mark("a Surfer grid", r"\s*+DSAA<end>(?:<count>){2}<end>", remedy=_GRID),
    Mark(
        "an OpenDX grid",
        r"<start>object<word> class gridpositions",
        remedy=f"read it with gridData, and {_GRID}",
    ),
    Mark(
        "a Netpbm image (PBM, PGM or PPM)",
        r"\s*+P(?:1\s<start>(?:<count>){2}<end>(?:[01] [01] [01]|[01]{3,}+<end>)"
        r"|[23]\s<start>(?:<count>){2}<start><count><end>\s*+\d)",
        remedy="save it as PNG or TIFF",
    ),
    Mark(
        "a PHYLIP distance matrix",
        r"\s*+<count><end><word>[ \t]++0\.?0*+[ \t]++(\S++)(?:<number>)*+<end>"
        r"<word>[ \t]++\1[ \t]++0\.?0*+\s",
        remedy="remove its first line, which is the count",
    ),
    Mark(
        "a Tinker structure",
        r"\s*+<count>(?!<word><number>)<line>(?:(?:<number>){6}<end>)?"
        r" *+1 ++[A-Z]\S{0,3}+(?:<number>){3}<count>",
        remedy="convert it to XYZ, as with obabel -itxyz IN -O OUT.xyz",
    ),
    Mark(
        "XYZ",
        r"\s*+(?!0+\s)<count><end>"
        r"(?:[^\n]*?(?i:Properties) *+=|<line>[ \t]*+(?:[A-Za-z]\S*+|\d{1,3}(?=\s))(?:<number>){3})",
        "xyz",
    ),
    Mark(
        "PDB",
        r"\s*+(?:HEADER|TITLE|COMPND|REMARK|CRYST1|MODEL) |<later>(?:ATOM +|HETATM *)\d++ ++\d?[A-Za-z]",
        "pdb",
    ),
    Mark(
        "OBJ",
        r"<later>v[ \t](?:<number>){2}",
        "obj",
    ),
    Mark("Perseus", r"<start>[1-9]\d?<end>\s*+-?[1-9]\d*+<end>", "perseus"),
)


def marks_in(text: bytes) -> Iterator[Mark]:
    return (mark for mark in MARKS if _compiled(mark.pattern).match(text, 0, _HEAD))


@cache
def _compiled(pattern: str) -> re.Pattern[bytes]:
    return re.compile(re.sub("|".join(_PARTS), lambda part: _PARTS[part[0]], pattern).encode())
