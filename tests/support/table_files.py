"""A table in each kind of file that is not plain text."""


def saved_as(table, folder, kind):
    path = folder / f"table.{kind}"
    {"xlsx": table.to_excel, "zip": table.to_csv, "parquet": table.to_parquet}[kind](
        path, index=False
    )
    return path
