"""A tower block, a village of driveways and a shop, 3 km apart."""

from tests.builders import at, city_of, layer, square

TOWER, VILLAGE, SHOP = (-2875, 125), (125, 125), (3125, 125)


def town(**more):
    homes = layer(
        [at(*TOWER), at(*VILLAGE)],
        households=500.0,
        cars=500.0,
        without_home_charging=[500.0, 0.0],
        estimated=False,
    )
    people = layer(
        [square(*TOWER, 200), square(*VILLAGE, 200)], residents=[1000.0] * 2, estimated=False
    )
    return city_of(**{"homes": homes, "population": people, "shops": layer([at(*SHOP)])} | more)


def forecast(years, bev, **columns):
    return layer([at(0, 0)] * len(years), year=years, bev=bev, **columns)
