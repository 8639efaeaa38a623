"""Travel times and isochrones from openrouteservice and OSRM servers."""
