from tests.sites import HEADER, csv


def test_a_note_is_said_once_for_all_its_files(site):
    for day, home in enumerate("AB", 1):
        rows = "".join(f"2024-01-0{day}T0{hour}:00Z,{hour}\n" for hour in range(6))
        site.drop(f"{home}.csv", f"timestamp,import_kwh\n{rows}")
        site.drop(f"{home}-volts.csv", csv(*["1,230"] * 6, home=home, first=200, header=f"{HEADER},voltage"))
    notes = [note.split(": ")[:2] for note in site.load().notes]
    assert notes == [["A.csv, B.csv", "meter_from_file_name"], ["A-volts.csv, B-volts.csv", "channels_skipped"]]
    [(own,)] = site.rows("SELECT notes FROM ledger WHERE file = 'B.csv'")
    assert "so it is called B." in own
