import pytest

from pipelines.sources.readers.action_text import Action, parse_purpose


@pytest.mark.parametrize(
    ("purpose", "actions"),
    [
        ("Bonus 1:2", [("bonus", 1.5)]),
        ("BONUS ISSUE 3 : 1", [("bonus", 4)]),
        ("Face Value Split (Sub-Division) - From Rs 10/- Per Share To Re 1/- Per Share", [("split", 10)]),
        ("Fv Split Rs.10/- To Rs.2/-", [("split", 5)]),
        ("FVSPLT FRM RS 5 TO RE 1", [("split", 5)]),
        ("Sub-Division From Rs 1 To Re 0.50", [("split", 2)]),
        ("BONUS 1:1/FV SPL 10 TO 2", [("bonus", 2), ("split", 5)]),
        ("Bon-1:1/Spl-Rs10tors5", [("bonus", 2), ("split", 2)]),
        ("Stock Split", [("split", None)]),
        ("Consolidation Of Equity Shares From Re 1 Per Share To Rs 10 Per Share", [("consolidation", 0.1)]),
        ("Scheme Of Arrangement - Bonus Ncrps 4:1", [("other",)]),
        ("Bonus Debentures 1:1", [("other",)]),
        ("Bonus Preference Shares 21:1", [("other",)]),
        ("Demerger", [("demerger",)]),
        ("Scheme Of Arrangement", [("demerger",)]),
        ("Rights 1:5 @ Premium Rs 27.50/-", [("rights", None, 37.5, 0.2)]),
        ("Rights 1:4 At Par", [("rights", None, 10, 0.25)]),
        ("Annual General Meeting/Dividend - Re 0.80 Per Share", [("dividend", None, 0.8)]),
        ("Interim Dividend Rs.10 Per Share/ Special Dividend Rs 66 Per Share", [("dividend", None, 76)]),
        ("SPLDIV-1.50/INTDIV-2", [("dividend", None, 3.5)]),
        ("INTDVSPDVRS 11 & 46", [("dividend", None, 57)]),
        ("DVSPDV - RS 35/RS 130", [("dividend", None, 165)]),
        ("FIN RS 18+SPL RS 25", [("dividend", None, 43)]),
        ("DIV/SPDV - RS 2 & 1", [("dividend", None, 3)]),
        ("AGM/SPDV/DIV- RS 8 & 20", [("dividend", None, 28)]),
        ("DIV- 6.75 SPLDV- 2.75", [("dividend", None, 9.5)]),
        ("DIV:INTRM 2.2+SPL 0.30 PS", [("dividend", None, 2.5)]),
        ("Dividend Rs 2 Per Share/2nd Interim Dividend Rs 3 Per Share Of Rs 10 Each", [("dividend", None, 5)]),
        ("INT RS 80 PER BOND", [("other",)]),
        ("Agm/Spl Div-25%", [("dividend",)]),
        ("Dividend Rs 5 Per Share/Bonus 1:1", [("dividend", None, 5), ("bonus", 2)]),
        ("Buy Back", [("other",)]),
        ("Bond Redemption 1:1", [("other",)]),
    ],
)
def test_what_a_purpose_means(purpose, actions):
    assert parse_purpose(purpose, face_value=10) == [Action(*action) for action in actions]
