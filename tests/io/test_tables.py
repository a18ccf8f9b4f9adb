import csv
import gzip
import io
import logging
import lzma

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import gridkit as gk
from gridkit.io.formats.delimited import rows
from gridkit.io.formats.delimited.writing import write_columns

XY = [[1.5, 20.25, 0], [3.5, 40, 0], [-5.5, 60.75, 0]]
DEPTH = [7.5, -8.25, 9]
PLAIN = "x,y,depth\n1.5,20.25,7.5\n3.5,40,-8.25\n-5.5,60.75,9\n"
BODY = PLAIN.partition("\n")[2]
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
BLANKS = PLAIN.replace(",", " ")


@pytest.fixture
def read(tmp_path):
    def read(content, name="t.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return gk.read(tmp_path / name, **options)

    return read


SPELLINGS = {
    "plain": PLAIN,
    "semicolons and decimal commas": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "blanks and decimal commas": GERMAN.replace(";", " "),
    "quoted decimal commas": '"' + GERMAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "aligned": "".join("  " + line.replace(",", "  \t ") + "  \n" for line in PLAIN.split()),
    "bars": PLAIN.replace(",", "|"),
    "padded": PLAIN.replace(",", " , "),
    "mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "unmarked utf-16": PLAIN.encode("utf-16-be"),
    "code page": ("Peilung Müritz\n" + GERMAN).encode("cp1252"),
    "windows": PLAIN.replace("\n", "\r\n"),
    "old mac": PLAIN.replace("\n", "\r"),
    "title": "Survey of 12 May 2020, lines 3 to 5\n\n" + PLAIN,
    "title that names axes": "Soundings in x and y\n" + BLANKS,
    "details": "Exported,2024-01-01\nRows,3\n\n" + PLAIN,
    "count": "3\n" + BLANKS,
    "count below the header": BLANKS.replace("depth\n", "depth\n3\n"),
    "comments": "# 1 2 3\n" + PLAIN.replace("7.5\n", "7.5\n# 4,5,6\n> segment 2\n"),
    "row turned off": PLAIN.replace("7.5\n", "7.5\n#4,5,6\n"),
    "trailing comment": BLANKS.replace("7.5", "7.5 # checked"),
    "savetxt": "# x y depth\n" + BODY,
    "cloudcompare": "//X,Y,depth\n" + BODY,
    "gslib": "Soundings\n3\nx\ny\ndepth\n" + BODY.replace(",", " "),
    "units": PLAIN.replace("depth\n", "depth\nm,m,m\n"),
    "units in names": "X [m],Y (m),depth\n" + BODY,
    "blank rows": PLAIN.replace("7.5\n", "7.5\n\n,,\n  \n") + ",,\n\n",
    "trailing delimiter": PLAIN.replace("\n", ",\n"),
    "trailing delimiter below": "x,y,depth\n" + BODY.replace("\n", ",\n"),
    "leading delimiter": "".join(f",{line}\n" for line in PLAIN.split()),
    "repeated header": PLAIN.replace("7.5\n", "7.5\nx,y,depth\n"),
    "fortran": BLANKS.replace("20.25", "2.025D+01"),
    "typographic minus": PLAIN.replace("-", "−"),
    "german names": GERMAN.replace("x;y", "Rechtswert;HOCHWERT"),
    "paraview": PLAIN.replace("x,y", '"Points:0","Points:1"'),
    "other names": PLAIN.replace("x,y", "a,b"),
    "swapped": "depth,Lat,Lon\n7.5,20.25,1.5\n-8.25,40,3.5\n9,60.75,-5.5",
    "short last column": BLANKS.replace("\n", "\t\n"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_of_one_table(read, name):
    cloud = read(SPELLINGS[name])
    assert_array_equal(cloud.points, XY)
    assert list(cloud.point_data) == ["depth"]
    assert_array_equal(cloud["depth"], DEPTH)


@pytest.mark.parametrize("suffix", ["tsv", "txt", "xyz", "dat", "asc", "csv.gz", "xyz.xz"])
def test_suffixes_and_no_header(read, suffix):
    pack = {"gz": gzip.compress, "xz": lzma.compress}.get(suffix[-2:], bytes)
    cloud = read(pack(BODY.replace(",", " ").encode()), f"t.{suffix}")
    assert_array_equal(cloud.points, XY)
    assert_array_equal(cloud["z"], DEPTH)


@pytest.mark.parametrize(
    ("text", "coords", "point", "fields"),
    [
        ("x,y,z\n1,2,3", None, [1, 2, 0], ["z"]),
        ("name,x,y,z\nA,1,2,3", None, [1, 2, 0], ["name", "z"]),
        (",x,y,z\n0,1,2,3", None, [1, 2, 0], ["column0", "z"]),
        ('"x" "y" "v"\n"1" 5 2 3', None, [5, 2, 0], ["column0", "v"]),
        ("Exported,today\n1,2,3", None, [1, 2, 0], ["z"]),
        ("v,station_lat,Long_E\n1,2,3", None, [3, 2, 0], ["v"]),
        ("Survey 2020 2021\n1 2 3", None, [1, 2, 0], ["z"]),
        ("pile,x,y\n#1,2,3", None, [2, 3, 0], ["pile"]),
        ("x,y,Z,T\n1,2,3,4", None, [1, 2, 3], ["T"]),
        ("x,y,depth,T\n1,2,3,4", None, [1, 2, 0], ["depth", "T"]),
        ("1 2 3 4", None, [1, 2, 0], ["column2", "column3"]),
        ("1 2 3 4", "x,y,z", [1, 2, 3], ["column3"]),
        ("1 2 3 4", [2, 1], [3, 2, 0], ["column0", "column3"]),
        ("x,y,z\n1,2,3", ("X", "Y", "Z"), [1, 2, 3], []),
        ("x,y,z,T\n1,2,3,4", "x,y", [1, 2, 0], ["z", "T"]),
        ("T,Points:0,Points:1,Points:2\n4,1,2,3", None, [1, 2, 3], ["T"]),
        ("id,a,b,c\n9,1,2,3", None, [1, 2, 0], ["id", "c"]),
        ("lat,lon,UTM_Easting,northing_m\n8,9,1,2", None, [1, 2, 0], ["lat", "lon"]),
        ("x,y,2019,2020\n1,2,3,4", None, [1, 2, 0], ["2019", "2020"]),
        ("x,y,T,T\n1,2,3,4", None, [1, 2, 0], ["T", "T_3"]),
        ("x y water depth\n1 2 3", None, [1, 2, 0], ["water depth"]),
        ("x,y,a,b\n1,2,3\n1,2,3", None, [1, 2, 0], ["a", "b"]),
        ("1,2\n3,4", None, [1, 2, 0], []),
        ("t,p\n1,2", "t", [1, 0, 0], ["p"]),
    ],
)
def test_choice_of_coordinates(read, text, coords, point, fields):
    cloud = read(text + "\n", coords=coords)
    assert (cloud.points[0].tolist(), list(cloud.point_data)) == (point, fields)


def test_the_choice_is_logged(read, caplog):
    with caplog.at_level(logging.INFO, "gridkit.notes"):
        read("Lat,Lon,T\n1,2,3\n")
    assert "x from 'Lon', y from 'Lat'; fields: 'T'" in caplog.text


def test_types_of_columns(read):
    cloud = read(
        'x,y,id,n,T,ok,remark\n1,2,007,3,,TRUE,"a, ""b""\nc"\n'
        "3,4,12,4,n/a,false,\n5,6,9,5,1,true,d\n"
    )
    assert cloud["id"].tolist() == ["007", "12", "9"]
    assert cloud["n"].dtype == np.int64
    assert_array_equal(cloud["T"], [np.nan, np.nan, 1])
    assert cloud["ok"].tolist() == [True, False, True]
    assert cloud["remark"].tolist() == ['a, "b"\nc', "", "d"]


def test_descriptions_with_blanks(read):
    cloud = read("1.5 2 3 big old oak\n2.5 3 4\n3.5 4 5 wall\n4.5 5 6 iron pin\n", "t.txt")
    assert cloud["column3"].tolist() == ["big old oak", "", "wall", "iron pin"]


@pytest.mark.parametrize(
    "row", ["3.512.345,5;1.234,25;7", '"3,512,345.5";"1,234.25";7', "3 512 345,5;1 234,25;7"]
)
def test_thousands(read, row):
    assert read(f"x;y;v\n{row}\n").points.tolist() == [[3512345.5, 1234.25, 0]]


def test_a_doubtful_mark_is_named(read):
    with pytest.warns(gk.GridkitWarning, match="'1,250' near line 2 .* read as 1.25"):
        assert read("x\ty\tv\n1,250\t2\t3\n").points[0, 0] == 1.25
    with pytest.warns(gk.GridkitWarning, match="read as 1250"):
        assert read("x\ty\tv\n1,250\t2\t3\n12\t3\t4\n").points[0, 0] == 1250


@pytest.mark.parametrize(
    ("text", "message", "count"),
    [
        (PLAIN.replace("3.5", ""), "left out 1 of 3 rows .* line 3", 2),
        (PLAIN.replace("-8.25", "<0.5"), "'depth' has text .* '<0.5' on line 3", 3),
        ("n,x,y\na,1,2\nb,3,4\nTotal,4,6\n", "line 4, 'Total,4,6', is not a row", 2),
        (PLAIN + "END\n", "line 5, 'END'", 3),
        (PLAIN + "Source: agency, 2020\n", "line 5, 'Source", 3),
        ("50\n" + PLAIN, "announces 50 rows", 3),
    ],
)
def test_what_is_left_out_is_named(read, text, message, count):
    with pytest.warns(gk.DataLossWarning, match=message):
        assert read(text).n_points == count


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,z\n1,5,2,5,3,5\n", "line 1.* has 3 names, but the rows have 6"),
        (PLAIN + "1,2,3,4\n", "line 5.* has 4 cells"),
        (BLANKS + "1 2\n", "line 5.* has 2 cells"),
        (PLAIN + "1,2", "line 5.* cut off"),
        (PLAIN.replace("1.5", "about 1.5"), "line 2 has 'about 1.5' in the coordinate column 'x'"),
        (PLAIN.replace("40", '"40'), "quote on line 3"),
        ("name x y\nSt 1 1.5 2\n", "has 3 names, but the rows have 4"),
        ("x,y,z\n", "no rows of numbers"),
        ("Dear all,\nhere is the data.\n", "no rows of numbers"),
        ("T\n1\n2\n", "two columns"),
        (" \n", "empty"),
        (b"PK\x03\x04\0\0\0", "binary"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(gk.GridkitError, match=f"t.csv.*{message}"):
        read(text)


def test_unknown_column(read):
    with pytest.raises(gk.GridkitError, match="did you mean 'depth'"):
        read(PLAIN, coords="x,dept")


def test_surprises_far_down(read, monkeypatch):
    monkeypatch.setattr(rows, "_STRETCH_BYTES", 500)
    lines = [f'{i},{i},{i},,{i},"a\nb"' for i in range(900)]
    lines[700] = "700,700,0.5,2.5,7A,c"
    cloud = read("x,y,v,late,id,text\n" + "\n".join(lines))
    assert_array_equal(cloud.points[:, 0], np.arange(900))
    assert (cloud["v"][700], cloud["late"][700]) == (0.5, 2.5)
    assert cloud["id"][699:701].tolist() == ["699", "7A"]
    assert set(cloud["text"]) == {"a\nb", "c"}
    with pytest.warns(gk.DataLossWarning, match="line 1601"):
        read("x,y,v,late,id,text\n" + "\n".join(lines).replace("800,800,", ",800,", 1))


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xyz", "csv.gz"])
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("names", [(), ("z",), ("z", "x", "v"), ("v", "t", "n", "big", "ok", "f")])
def test_round_trip(tmp_path, rng, suffix, dim, names):
    count = 250
    fields = {
        **{name: rng.normal(size=count) for name in "zx"},
        "v": rng.random((count, 3), np.float32),
        "t": np.where(rng.random((count, 2, 2)) < 0.1, np.nan, 1e-300),
        "n": np.arange(count),
        "big": 2**60 + np.arange(count),
        "ok": rng.random(count) < 0.5,
        "f": np.ones(count),
    }
    cloud = gk.PointCloud(6e6 + rng.random((count, dim)), point_data={n: fields[n] for n in names})
    gk.write(tmp_path / f"t.{suffix}", cloud, strict=True)
    back = gk.read(tmp_path / f"t.{suffix}")
    assert_array_equal(back.points, cloud.points)
    assert tuple(back.point_data) == names
    for name in names:
        assert_array_equal(back[name], cloud[name])
        assert back[name].dtype.kind == cloud[name].dtype.kind


WORDS = st.text(" ,;\t\n\"'=+-#.019aeNü", max_size=5) | st.sampled_from(["true", "NaN", "Total"])


@settings(max_examples=150)
@given(st.lists(WORDS, min_size=1, max_size=3), st.sampled_from(["csv", "tsv", "txt"]))
def test_text_round_trips(tmp_path, words, suffix):
    cloud = gk.PointCloud(np.full((len(words), 2), 0.5), point_data={'a "b", =ü': words})
    gk.write(tmp_path / f"t.{suffix}", cloud)
    assert gk.read(tmp_path / f"t.{suffix}")['a "b", =ü'].tolist() == words


def test_formulas_stay_text(tmp_path):
    cloud = gk.PointCloud([[0, 0], [1, 1]], point_data={"=1+1": ["@SUM(A1)", "-x"]})
    gk.write(tmp_path / "t.csv", cloud)
    with (tmp_path / "t.csv").open() as file:
        assert [row[2] for row in csv.reader(file)] == ["'=1+1", "'@SUM(A1)", "'-x"]
    assert gk.read(tmp_path / "t.csv")["=1+1"].tolist() == ["@SUM(A1)", "-x"]


def test_write_columns():
    stream = io.StringIO()
    write_columns(stream, {"x": np.array([0.1, np.nan]), "v": np.array([[1, 2], [3, 4]])})
    assert stream.getvalue() == "x,v:0,v:1\n0.1,1,2\nnan,3,4\n"


def test_real_tables(meshes):
    wind = gk.read(meshes / "scattered/texas-wind.csv")
    assert (wind.n_points, wind["station_id"][0], len(wind.point_data)) == (186, "0F2", 4)
    assert wind.points[0].tolist() == [-97.77559999999995, 33.601700000000015, 0]
    baja = gk.read(meshes / "scattered/baja-bathymetry.csv.xz")
    assert (baja.n_points, list(baja.point_data)) == (82970, ["bathymetry_m"])
    assert len(np.unique(baja.points, axis=0)) == 80983
