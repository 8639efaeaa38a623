from __future__ import annotations

from ...solvers.language import number, tr
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.decimal_mark import decimal_mark_parameter, read_decimal_mark
from ..inputs.layers.foreign_matrix import MatrixForm, read_foreign_matrix
from ..inputs.layers.tables import read_table
from ..outputs import declarations
from ..outputs.layers.matrix import pair_sheet
from ..outputs.writer import Outputs


class ImportMatrix(Algorithm):
    family = Group.TIMES
    keywords = "csv,spreadsheet,qneat3,ors tools,arcgis,od matrix"

    def title(self) -> str:
        return tr("Import a travel-time matrix")

    def about(self) -> str:
        return tr(
            "Turns a table from another tool into the matrix that every model takes. The columns "
            "and units of ORS Tools, QNEAT3 and ArcGIS are recognised.\n\n"
            "A long table has a row for each pair. A wide one has a row for each site and a column "
            "for each demand point, or the other way round. An empty cell is unreachable."
        )

    def declare(self) -> Declarations:
        layouts = [
            tr("Long: a row for each pair"),
            tr("Wide: a row for each site"),
            tr("Wide: a row for each demand point"),
        ]
        units = [tr("Detect"), tr("Minutes"), tr("Seconds"), tr("Hours")]
        units += [tr("Metres"), tr("Kilometres"), tr("Miles")]
        help = tr(
            "Left empty, it is recognised by its name. In a wide table "
            "the ids are in the first column."
        )
        return [
            p.table(
                "INPUT",
                tr("Table"),
                tr("A table or spreadsheet layer, or a CSV file in any common form."),
            ),
            p.choice("LAYOUT", tr("Layout"), tr("What one row of the table stands for."), layouts),
            p.field("SITE_COLUMN", tr("Site id column"), help, "INPUT"),
            p.field("DEMAND_COLUMN", tr("Demand id column"), help, "INPUT"),
            p.field(
                "TIME_COLUMN",
                tr("Time column"),
                tr("Only for a long table. Left empty, it is recognised by its name."),
                "INPUT",
            ),
            p.choice(
                "UNIT",
                tr("Unit of the times"),
                tr(
                    "It can be detected only from a column name that is recognised. Times such "
                    "as 00:07:30 need none."
                ),
                units,
            ),
            *p.advanced(
                p.real(
                    "NO_ROUTE",
                    tr("Value that means no route"),
                    tr("Such as -1 or 9999."),
                    None,
                    least=-1e9,
                ),
                p.added(
                    p.real(
                        "SPEED",
                        tr("Speed, for a table of distances (km/h)"),
                        tr("Metres, kilometres and miles are turned into minutes at this speed."),
                        40,
                        least=1,
                    )
                ),
            ),
            decimal_mark_parameter(),
            declarations.matrix(),
        ]

    def compute(self, run: Run) -> Outputs:
        site, demand, time = map(run.text, ("SITE_COLUMN", "DEMAND_COLUMN", "TIME_COLUMN"))
        form = MatrixForm(
            run.choice("LAYOUT"),
            site,
            demand,
            time,
            run.choice("UNIT"),
            run.optional_number("NO_ROUTE"),
            run.number("SPEED"),
        )
        table = read_table(run, "INPUT", read_decimal_mark(run))
        times, site_ids, demand_ids = read_foreign_matrix(table, form, run.monitor)
        run.monitor.log(
            tr(
                "{count} pairs of {sites} sites and {points} demand points, "
                "from {least} to {most} minutes.",
                count=number(len(times.minutes)),
                sites=number(len(site_ids)),
                points=number(len(demand_ids)),
                least=number(times.minutes.min()),
                most=number(times.minutes.max()),
            )
        )
        return Outputs({"OUTPUT": pair_sheet(times, site_ids, demand_ids)})


ALGORITHM = ImportMatrix
