//! `calc` and `recover`. The formulas have their own tests in `classic`; these follow them through the command line.

use crate::field::Field;
use crate::support::{Scratch, assert_has, assert_near};

#[test]
fn each_problem_gives_its_printed_or_constructed_value() {
    let tranquillini =
        "-8622.94,8724.73 -6715.25,7665.47 -5796.26,7745.49 --angles 60:46:03 45:41:54 12:08:02 17:45:30";
    let problems = [
        ("inverse --from -35458.63,25088.86 --to -35884.28,26146.40", "Az", 124.3604 * 0.9, 0.0001),
        (
            "intersection --known -35458.63,25088.86 -35884.28,26146.40 --bearings 160.5770 213.7610 --angle-unit gon",
            "x",
            -36693.123,
            0.001,
        ),
        (
            "height --distance 1006.64 --vertical -2.1508g --hi 1.684 --ht 2.2 --mean-height 1618 --from-axis 36693 --earth-radius 6370000",
            "h",
            -34.477,
            0.001,
        ),
        ("resection --known 110,20 10,220 -290,20 --angles 90° 90°", "y", 20.0, 1e-9),
        ("hansen --known 500,300 600,300 --at-p 90° 45° --at-q -45° -90°", "xQ", 600.0, 1e-9),
        (&format!("tranquillini --known {tranquillini}"), "2R1", 2500.49, 0.02),
        (&format!("tranquillini --known {tranquillini}"), "y2", 7242.617, 0.001),
        ("psenner --known -500,0 900,400 500,0 --angles 90° -15.945395901°", "x′", -300.0, 1e-5),
        ("centring --centre-distance 3 --centre-direction 10° --sight 100° 6", "R1", 130.0, 1e-9),
        ("stadia --distance 56.6 --vertical 24°10'", "h", 21.14, 0.005),
        ("subtense --base 6 --directions 0:00:00 1:00:22 2:00:37", "s", 170.7318, 0.0001),
        ("subtense --base 6 --directions 0:00:00 1:00:22 2:00:37 --bar-angle 90:59:23", "best", 170.965, 0.001),
        ("subtense --base 6 --directions 0:00:00 1:00:22 2:00:37 --bar-angle 90:59:23", "μ", 1.96, 0.005),
        ("curve --tangent 70 --corner-to-chord 35.05", "R", 121.013, 0.001),
        ("curve --radius 100 --angle 90°", "t", 100.0, 1e-9),
        ("curve --radius 100 --base 50 --base-angles 126.869897646° 143.130102354°", "AT", 70.0, 1e-6),
    ];
    for (problem, symbol, expected, tolerance) in problems {
        let words: Vec<&str> = ["calc", "--json"].into_iter().chain(problem.split(' ')).collect();
        let sheet: serde_json::Value = serde_json::from_str(&Scratch::new().succeed(&words)).unwrap();
        assert_near(sheet["values"][symbol]["value"].as_f64().unwrap(), expected, tolerance);
    }
}

#[test]
fn a_sheet_as_text_and_problems_without_a_solution() {
    let scratch = Scratch::new();
    assert_has(
        &scratch.succeed(&[
            "calc",
            "subtense",
            "--base",
            "6",
            "--directions",
            "0 00 00",
            "1 00 22",
            "2 00 37",
            "--angle-unit",
            "dms",
        ]),
        "170.732 m",
    );
    assert_has(
        &scratch.expect(1, &["calc", "resection", "--known", "100,0", "0,100", "-100,0", "--angles", "45°", "45°"]),
        "danger circle",
    );
    assert_has(&scratch.expect(2, &["calc", "stadia", "--distance", "50", "--vertical", "5.2"]), "--angle-unit");
    assert_has(&scratch.expect(2, &["calc", "curve", "--radius", "50"]), "exactly two elements");
}

#[test]
fn recover_leads_from_three_metres_away_to_the_mark() {
    let mut field = Field::points(1).exact().with_mesh();
    let results = field.run();
    field.truth.insert("trial".into(), [5310.0 + 1.8, 1320.0 - 2.4, 0.0]);
    let sheet = results.succeed(&["recover", "out", "book", "p"]);
    assert_has(&results.read("out/recover/book-p.html"), "<svg");
    let legs: Vec<Vec<&str>> =
        sheet.lines().filter(|line| line.contains('→')).map(|line| line.split_whitespace().collect()).collect();
    let angle = |station: &str, leg: &[&str]| {
        (field.bearing(station, leg[3]) - field.bearing(station, leg[1])).rem_euclid(400.0)
    };
    for leg in &legs {
        let [at_mark, per_x, per_y] = [4, 5, 7].map(|word| leg[word].parse::<f64>().unwrap());
        assert_near(at_mark, angle("p", leg), 1e-5);
        // The linear form is good to about the square of 3 m over the sight.
        assert_near(at_mark + (per_x * 1.8 - per_y * 2.4) / 1e4, angle("trial", leg), 0.01);
    }
    let seen = [0, 1].map(|leg| format!("{:.4}", angle("trial", &legs[leg])));
    let way = results.succeed(&["recover", "out", "book", "p", "--angles", &seen[0], &seen[1]]);
    let words: Vec<&str> = way.lines().find(|line| line.starts_with("Go ")).unwrap().split(' ').collect();
    let (distance, bearing) = (
        words[1].parse::<f64>().unwrap(),
        (field.bearing("trial", words[4]) + words[9].parse::<f64>().unwrap()) * std::f64::consts::PI / 200.0,
    );
    assert_near((1.8 + distance * bearing.cos()).hypot(-2.4 + distance * bearing.sin()), 0.0, 0.01);
    assert_has(&way, "m south and 2.4");
}
