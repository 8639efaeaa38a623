"""People from rasters and polygons, rasters that cannot be people, and people along streets."""

import headless
import numpy as np
import pytest
from osgeo import gdal, osr
from support.layers import (
    boxes,
    column,
    in_crs,
    lines,
    needs_outside_data,
    places,
    refusal,
    rows,
    run,
)

from ambulance_planner.processing.inputs.layers.rasters import holds_density

TOWN = np.full((30, 30), 12.5)  # people in pixels of 50 m: 5,000 per km², and 11,250 in all
UTM = (25830, 500_000, 4_400_200)  # the EPSG code, and the north-west corner


def raster(folder, *bands, name="town", kind=gdal.GDT_Float32, side=50, at=UTM, nodata=None):
    path, crs = str(folder / f"{name}.tif"), osr.SpatialReference()
    epsg, west, north = at
    crs.ImportFromEPSG(epsg)
    height, width = bands[0].shape
    dataset = gdal.GetDriverByName("GTiff").Create(path, width, height, len(bands), kind)
    dataset.SetGeoTransform((west, side, 0, north, 0, -side))
    dataset.SetProjection(crs.ExportToWkt())
    for number, values in enumerate(bands, 1):
        band = dataset.GetRasterBand(number)
        band.WriteRaster(0, 0, width, height, values.tobytes(), buf_type=gdal.GDT_Float64)
        band.SetDescription(f"year {2019 + number}")
        if nodata is not None:
            band.SetNoDataValue(nodata)
    return path


def test_a_raster_is_summed_without_its_missing_values(tmp_path):
    values = np.array([[1, 3, 7777, np.nan], [-99999, 0, 5, 7777]])
    path = raster(tmp_path, values, side=100, nodata=7777)
    result = run("demandgrid", RASTER=path, CELL_SIZE=200)
    assert rows(result["OUTPUT"]) == [
        {"demand_id": "1", "population": 4},
        {"demand_id": "2", "population": 5},
    ]
    assert places(result["OUTPUT"]).tolist() == [[500_125, 4_400_150], [500_250, 4_400_050]]
    assert "Total in: 9.0. Total out: 9.0" in result["log"] and "1 negative" in result["warnings"]


def test_a_density_in_degrees_takes_each_cells_true_area(tmp_path):
    # At 60 degrees north a degree is 55.800 km wide and 111.412 km high.
    path = raster(tmp_path, np.full((10, 10), 100.0), side=0.01, at=(4326, 10, 60.05))
    assert run("demandgrid", RASTER=path, DENSITY=True, CELL_SIZE=2000)["TOTAL"] == pytest.approx(
        100 * 5.58 * 11.1412, rel=1e-4
    )


def test_polygons_are_spread_by_area():
    zones = boxes([(0, 0, 1500, 1000), (1500, 0, 2000, 1000)], people=[300, 7])
    assert column(
        run("demandgrid", POLYGONS=zones, WEIGHT="people", CELL_SIZE=1000)["OUTPUT"], "population"
    ) == pytest.approx([200, 107])
    assert run("demandgrid", POLYGONS=in_crs(zones, "EPSG:3857"), WEIGHT="people", DENSITY=True)[
        "TOTAL"
    ] == pytest.approx(453.5, rel=1e-5)
    assert run("demandgrid", POLYGONS=headless.sample("zones"), WEIGHT="population")[
        "TOTAL"
    ] == pytest.approx(451_898.92)
    assert "either" in refusal("demandgrid")
    assert "Use a larger cell size" in refusal(
        "demandgrid", POLYGONS=zones, WEIGHT="people", CELL_SIZE=1
    )


def test_counts_and_a_density_are_told_apart(tmp_path):
    counts, density = raster(tmp_path, TOWN), raster(tmp_path, 400 * TOWN, name="other")
    assert not holds_density(counts) and holds_density(density)
    for path in (counts, density):
        result = run("demandgrid", RASTER=path, DENSITY=holds_density(path))
        assert result["TOTAL"] == pytest.approx(11_250, rel=2e-3) and not result["warnings"]
    said = run("demandgrid", RASTER=density)["warnings"]
    assert "tick" in said and "DENSITY" in said
    assert holds_density(raster(tmp_path, TOWN, name="chl_pd_2020", side=500))


@pytest.mark.parametrize("is_density", [False, True])
def test_a_raster_per_square_metre_is_doubted(is_density, tmp_path):
    result = run("demandgrid", RASTER=raster(tmp_path, TOWN / 2500), DENSITY=is_density)
    assert "per m²" in result["warnings"]


def test_a_picture_and_the_band_are_named(tmp_path):
    picture = raster(tmp_path, TOWN, TOWN, TOWN, kind=gdal.GDT_Byte, name="map")
    assert "picture" in run("demandgrid", RASTER=picture)["warnings"]
    years = raster(tmp_path, TOWN, 2 * TOWN)
    assert 'band 1 ("year 2020")' in run("demandgrid", RASTER=years)["warnings"]
    second = run("demandgrid", RASTER=years, BAND=2)
    assert second["TOTAL"] == 22_500 and "year 2021" in second["log"] and not second["warnings"]


@pytest.mark.parametrize("fill", [9999, 999_999, 32_767, 32_768, 65_535, 3.4e38])
def test_an_undeclared_no_data_value_is_not_people(fill, tmp_path):
    values = TOWN.copy()
    values[0] = fill
    result = run("demandgrid", RASTER=raster(tmp_path, values))
    assert result["TOTAL"] == 11_250 - 375 and f"30 pixel(s) of {fill:g}" in result["warnings"]


def test_the_same_number_among_its_like_is_people(tmp_path):
    city = raster(tmp_path, np.array([[32_767.0, 30_000]]), side=1000)
    result = run("demandgrid", RASTER=city, CELL_SIZE=1000)
    assert result["TOTAL"] == 62_767 and not result["warnings"]


@needs_outside_data
def test_aucklands_raster_is_a_density_whatever_it_is_called(tmp_path):
    path = tmp_path / "auckland.tif"
    path.write_bytes((headless.OUTSIDE_DATA / "auckland" / "density.tif").read_bytes())
    result = run("demandgrid", RASTER=str(path), DENSITY=holds_density(str(path)))
    assert round(result["TOTAL"]) == 1_280_056 and not result["warnings"]


def test_people_are_spread_along_streets_and_the_total_stays():
    zones = boxes([(0, 0, 3000, 3000), (5000, 0, 7000, 1000)], people=[300, 8])
    street = [(0, 500), (1500, 500)]
    roads = lines(
        [street, street[::-1], [(0, 2500), (3000, 2500)], [(2500, 0), (2500, 3000)]],
        highway=["residential", "residential", "motorway", "footway"],
    )
    request = {"POLYGONS": zones, "WEIGHT": "people", "CELL_SIZE": 1000}
    result = run("demandgrid", **request, ROADS=roads)
    assert column(result["OUTPUT"], "population") == pytest.approx([200, 100, 4, 4], rel=0.02)
    xy = places(result["OUTPUT"])
    assert xy[:2] == pytest.approx(np.array([(500, 500), (1250, 500)]), abs=15)
    assert result["TOTAL"] == pytest.approx(308) and "their 8 people" in result["warnings"]
    assert "No street" in refusal("demandgrid", **request, ROADS=lines([[(0, -900), (99, -900)]]))


def test_a_street_between_two_areas_serves_both():
    zones = boxes([(0, 0, 1000, 1000), (0, 1000, 1000, 2000)], people=[3, 4])
    roads = lines([[(0, 1000), (1000, 1000)]])
    result = run("demandgrid", POLYGONS=zones, WEIGHT="people", ROADS=roads)
    assert all(
        one.geometry().asPoint().y() == pytest.approx(1000)
        for one in result["OUTPUT"].getFeatures()
    )
    assert result["TOTAL"] == pytest.approx(7) and not result["warnings"]


def test_the_chosen_decimal_mark_holds_for_the_roads_too():
    request = {"POLYGONS": boxes([(0, 0, 1000, 1000)], people=[3]), "WEIGHT": "people"}
    request.update(ROADS=lines([[(0, 500), (1000, 500)]]), CLASS_SPEEDS=["primary", "47,500"])
    assert not run("demandgrid", **request, DECIMAL_MARK=2)["warnings"]
