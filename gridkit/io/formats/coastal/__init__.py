"""The meshes of river and coastal models."""

from gridkit.io.formats.coastal import sms
from gridkit.io.table import Arrays, Deferred, Format, Holds, Names

FORMATS = (
    Format(
        "2dm",
        "SMS 2DM",
        (".2dm",),
        read=sms.read,
        write=sms.write,
        sniff=sms.sniff,
        holds=Holds(
            cells=sms.CELLS,
            point_data=Arrays("f", widths=(1,), only=("z",)),
            cell_data=Arrays("fi", widths=(1,), only=sms.MATERIALS),
            point_sets=True,
            cell_sets=True,
            set_names=Names(r'[\x00-\x1f"#]'),
            field_data=True,
        ),
    ),
    Format(
        "selafin",
        "Selafin",
        (".slf", ".ser", ".srf", ".res", ".geo"),
        read=Deferred(__name__, "selafin.read"),
        steps=True,
        write_series=Deferred(__name__, "selafin.write"),
        sniff=Deferred(__name__, "selafin.sniff"),
        holds=Holds(
            cells={"triangle"},
            point_data=Arrays("f", widths=(1,), names=Names(r"[\x00-\x1f]|^ | $", max_bytes=16)),
        ),
    ),
)
