"""Short ways to declare a parameter, each with its help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qgis import core

from ...solvers.language import tr
from . import compat

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

Parameter: TypeAlias = core.QgsProcessingParameterDefinition
Output: TypeAlias = core.QgsProcessingOutputDefinition
Declarations: TypeAlias = "Sequence[Parameter | Output]"


def _helped(parameter: Parameter, help: str) -> Parameter:
    parameter.setHelp(help)
    return parameter


def advanced(*parameters: Parameter) -> list[Parameter]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    return list(parameters)


def added(parameter: Parameter) -> Parameter:
    """Newer than its algorithm. Unless it is optional, saved graphical models count as broken."""
    parameter.setFlags(parameter.flags() | compat.OPTIONAL)
    return parameter


def later(parameter: Parameter) -> Parameter:
    """A first run can do without it, so the dialog shows it below those that it needs."""
    parameter.setMetadata({**parameter.metadata(), "later": True})
    return parameter


def place_in_dialog(parameter: Parameter) -> tuple[bool, bool]:
    return parameter.isDestination(), bool(parameter.metadata().get("later"))


def layer(
    name: str, label: str, help: str, kinds: Sequence[Any], optional: bool = False
) -> Parameter:
    """Where points will do, so will a table with longitude and latitude."""
    points = compat.POINTS in kinds
    # Beside a kind of geometry, the dialog would ignore TABLE and list no table.
    listed = [compat.TABLE] if points else list(kinds)
    source = core.QgsProcessingParameterFeatureSource(name, label, listed, optional=optional)
    source.setMetadata({"takes_points": points})
    if points:
        help += " " + tr("A table with the columns lon and lat will do.")
    return _helped(source, help)


def layers(name: str, label: str, help: str, kind: Any) -> Parameter:
    return _helped(core.QgsProcessingParameterMultipleLayers(name, label, kind), help)


def table(name: str, label: str, help: str, optional: bool = False) -> Parameter:
    return layer(name, label, help, [compat.TABLE], optional)


def is_table(parameter: Parameter) -> bool:
    is_source = isinstance(parameter, core.QgsProcessingParameterFeatureSource)
    return is_source and parameter.dataTypes() == [compat.TABLE] and not takes_points(parameter)


def takes_points(parameter: Parameter) -> bool:
    return bool(parameter.metadata().get("takes_points"))


def raster(name: str, label: str, help: str) -> Parameter:
    return _helped(core.QgsProcessingParameterRasterLayer(name, label, optional=True), help)


def field(name: str, label: str, help: str, parent: str, default: str | None = None) -> Parameter:
    """An optional field of any type: numbers are often stored as text."""
    return _helped(
        core.QgsProcessingParameterField(name, label, default, parent, optional=True), help
    )


def real(
    name: str,
    label: str,
    help: str,
    default: float | None,
    least: float = 0,
    most: float | None = None,
    decimals: int = 2,
) -> Parameter:
    """A number. It is optional if it has no default."""
    parameter = core.QgsProcessingParameterNumber(
        name, label, compat.DOUBLE, default, optional=default is None, minValue=least
    )
    if most is not None:
        parameter.setMaximum(most)
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return _helped(parameter, help)


def share(name: str, label: str, help: str, default: float | None) -> Parameter:
    return real(name, label, help, default, 0, 1, decimals=4)


def whole(name: str, label: str, help: str, default: int | None, least: int = 0) -> Parameter:
    parameter = core.QgsProcessingParameterNumber(
        name, label, compat.INTEGER, default, optional=default is None, minValue=least
    )
    return _helped(parameter, help)


def flag(name: str, label: str, help: str, default: bool = False) -> Parameter:
    return _helped(core.QgsProcessingParameterBoolean(name, label, default), help)


def choice(name: str, label: str, help: str, options: Sequence[str], default: int = 0) -> Parameter:
    return _helped(
        core.QgsProcessingParameterEnum(name, label, list(options), False, default), help
    )


def text(name: str, label: str, help: str, default: str | None = None) -> Parameter:
    parameter = core.QgsProcessingParameterString(name, label, default, optional=default is None)
    return _helped(parameter, help)


def rows(
    name: str,
    label: str,
    help: str,
    headers: Sequence[str],
    default: Sequence[object],
    describes: str = "",
) -> Parameter:
    """A table to type. If it `describes` a layer parameter, it matters only with that layer."""
    parameter = core.QgsProcessingParameterMatrix(
        name, label, 1, False, list(headers), list(default), optional=True
    )
    parameter.setMetadata({"describes": describes})
    return _helped(parameter, help)


def file(name: str, label: str, help: str, extension: str) -> Parameter:
    parameter = core.QgsProcessingParameterFile(name, label, extension=extension, optional=True)
    return _helped(parameter, help)


def authentication(name: str, label: str, help: str) -> Parameter:
    return _helped(core.QgsProcessingParameterAuthConfig(name, label, optional=True), help)


def folder(name: str, label: str, help: str) -> Parameter:
    behaviour = compat.FOLDER
    return _helped(core.QgsProcessingParameterFile(name, label, behaviour, optional=True), help)


def sink(name: str, label: str, help: str, kind: Any, by_default: bool = True) -> Parameter:
    """An output layer. All but `OUTPUT` are optional."""
    parameter = core.QgsProcessingParameterFeatureSink(
        name, label, kind, optional=name != "OUTPUT", createByDefault=by_default
    )
    return _helped(parameter, help)


def output_file(
    name: str, label: str, help: str, formats: str, by_default: bool = False
) -> Parameter:
    parameter = core.QgsProcessingParameterFileDestination(
        name, label, formats, optional=True, createByDefault=by_default
    )
    return _helped(parameter, help)


def output_number(name: str, label: str) -> core.QgsProcessingOutputNumber:
    return core.QgsProcessingOutputNumber(name, label)


def output_text(name: str, label: str) -> core.QgsProcessingOutputString:
    return core.QgsProcessingOutputString(name, label)
