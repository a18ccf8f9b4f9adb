"""``gridkit formats``."""


def command() -> None:
    """List the file formats, and what each of them holds when it is written."""
    from gridkit.io.overview import formats_table

    print(formats_table())
