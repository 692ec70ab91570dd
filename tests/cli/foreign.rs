//! Files of kinds that are not read, and instruments' files under other extensions.

use crate::polar::{CONTROL, book};
use crate::support::{Scratch, assert_has};

#[test]
fn a_file_of_a_known_kind_is_named_as_that() {
    let files = [
        ("a.raw", "CO,Nikon RAW data format V2.00\nST,1,,2,,1.5,0.0000,0.0000\n", "Nikon RAW"),
        ("b.txt", "CO,Nikon RAW data format V2.00\nSS,3,1.5,10.0,0.0,90.0,,\n", "Nikon RAW"),
        ("c.jxl", "<?xml version=\"1.0\"?>\n<JOBFile jobName=\"c\"><FieldBook/></JOBFile>", "JobXML"),
        ("d.xml", "<JOBFile jobName=\"d\"><FieldBook/></JOBFile>", "JobXML"),
        ("e.dat", "# simulated\nC 1 100 200 ! !\nD 1-2 50.0\nA 1-2-3 90-00-00\n", "Star*Net"),
        ("f.job", "2=S1\n3=1.5\n5=P\n7=10.0\n", "Geodimeter"),
    ];
    for (name, text, kind) in files {
        let results = Scratch::flat(&[(name, text), ("book.csv", &book(&["K1 K2 a"])), ("control.csv", CONTROL)]);
        assert_has(
            results.table("problems").only().text("message"),
            &format!("{kind} file, which readjust does not read"),
        );
    }
}

#[test]
fn an_instruments_file_is_known_by_its_content_unless_it_is_a_backup() {
    let text = "MO,AD0,UN1,SF1.0,EC0,EO0.0,AU0\nOC,OP1,N 0.0,E 0.0,EL0.0\nSS,OP1,FP2,AZ90.0000,ZE90.0000,SD10.0\n";
    let results = Scratch::flat(&[("job.raw", text), ("old.bak", text)]);
    assert_eq!(results.network().text("network"), "job");
    results.assert_at("2", [0.0, 10.0], 1e-6);
}
