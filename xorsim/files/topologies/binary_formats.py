"""Files that are not text, known by their first bytes."""

import codecs
import re

from xorsim.files.topologies.formats_read import not_read

_HEAD = 4096
_UNPACK = "Unpack it, and name one file from it."
_AS_CSV = "Save the table as CSV."
_SIGNATURES = (
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", _AS_CSV),
    (rb"PK\x03\x04.{26}[\w-]+\.npy", "a NumPy archive", "Write the array with numpy.savetxt."),
    (rb"PK(\x03\x04|\x05\x06|\x07\x08)", "a ZIP archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Office document, such as .xls", _AS_CSV),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7-Zip or RAR archive", _UNPACK),
    (rb"BZh[1-9]1AY&SY|\xfd7zXZ\0|\x28\xb5\x2f\xfd", "a bzip2, xz or Zstandard file", "Unpack it first."),
    (rb"\x1f\x8b", "a gzip file inside another", "Unpack it first."),
    (
        rb"\x80[\x02-\x05]|[\]}]q[\0\x01]|\([dl]p[01]\n|ccopy_?reg\n",
        "a Python pickle",
        "Write the graph with networkx.write_graphml, or pass it to xorsim.from_networkx.",
    ),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB .mat file", "Write the matrix with writematrix."),
    (rb"(.{512})?\x89HDF\r\n", "an HDF5 file", _AS_CSV),
    (rb"\x93NUMPY", "a NumPy array", "Write it with numpy.savetxt."),
    (rb"PAR1\x15|ARROW1\0", "a Parquet or Arrow file", _AS_CSV),
    (rb"SQLite format 3\0", "an SQLite database or a GeoPackage", _AS_CSV),
    (rb"RD[XA][23]\n|X\n\0\0\0", "an R data file", _AS_CSV),
    (rb"\0\0\x27\x0a", "a shapefile", "Export its table as CSV, with the coordinates."),
    (rb"%PDF-\d", "a PDF document", ""),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF.{4}WEBP|BM.{4}\0{4}", "an image", ""),
    (rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}\x4d\x3c\x2b\x1a", "a packet capture", ""),
)
_UNICODE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
# Without those that text may hold: white space, the escape of coloured output, and separators.
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")


def refuse_binary(data: bytes) -> None:
    """Refuse what is not text, by name if it is known. `data` is a file's content, unpacked, or its start."""
    head = data[:_HEAD]
    for signature, what, fix in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            raise not_read(what, fix)
    if head.startswith(_UNICODE_MARKS):
        return
    encodings = ["latin-1", "utf-16-le", "utf-16-be"] if 4 * head.count(0) > len(head) else ["latin-1"]
    if all(_CONTROL.search(head.decode(encoding, "ignore").rstrip("\0")) for encoding in encodings):
        raise not_read("a binary file")
