"""The five studies, as the reports cite them."""

VALENCIA = (
    "Vecina García, Villa Juliá, Vallada Regalado and Karpova Krylova (2022). A mixed integer "
    "linear program for a real relocation problem of emergency medical vehicles in the province "
    "of Valencia. doi:10.4995/jarte.2022.16984"
)
TIJUANA = (
    "Torres, Trujillo and Maldonado (2018). Modeling uncertainty for the double standard model "
    "using a fuzzy inference system. doi:10.3389/frobt.2018.00031"
)
SIVAS = (
    "Koç and Bostancıoğlu (2011). A reliability based solution to an ambulance location problem "
    "using fuzzy set theory. International Journal of Natural and Engineering Sciences 5(1), 13-17"
)
CALI = (
    "Rojas Trejos, González Velasco and López Ramírez. Fuzzy optimization model for the location "
    "of prehospital care ambulances in the city of Cali Colombia"
)
ANTOFAGASTA = (
    "Olivos and Caceres. Multi-objective optimization of ambulance location in Antofagasta, Chile"
)
