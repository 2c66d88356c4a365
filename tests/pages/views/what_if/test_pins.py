from tests.pages.visitor import FEATURES, PLAIN, Visitor


def test_pins_compare_two_models():
    visitor = (
        Visitor("what_if", what_if="pins", **PLAIN)
        .upload(FEATURES)
        .press("pin")
        .set(model="neighbours")
    )
    visitor.press("pin")
    assert "From Pin A to Pin B, the intervals become" in visitor.text
    assert ["Model", "Least squares", "Nearest neighbours"] in visitor.tables[0].to_numpy().tolist()
    assert b"Nearest neighbours" in visitor.downloads["pins.csv"]()
