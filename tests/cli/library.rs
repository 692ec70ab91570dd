//! The public functions, as a program would call them.

use readjust::{BuildError, Job, Kind, NetworkBuilder, Role, Status, run, solve};

use crate::support::{SAMPLE, Scratch, assert_near};

#[test]
fn an_angle_and_correlated_heights_built_in_code() -> Result<(), BuildError> {
    let mut builder = NetworkBuilder::new("n", &[("sigma_scale", "apriori")])?;
    builder.point("A", Role::Fixed, 0.0, 0.0)?.point("B", Role::Fixed, 100.0, 0.0)?.height("A", Role::Fixed, 100.0)?;
    builder.observe(Kind::HeightDifference, "A", "p", "0.000")?.with_sigma("10mm")?;
    builder.observe(Kind::HeightDifference, "A", "p", "0.030")?.with_sigma("20mm")?.correlate(0, 1, 0.8)?;
    builder.observe_from(Kind::Angle, "A", "B", "p", "90°")?.observe(Kind::Distance, "A", "p", "50")?;
    assert!(builder.observe(Kind::Distance, "A", "A", "5").is_err());
    let solution = solve(&builder.build());
    let point = solution.point("p").unwrap();
    let [x, y] = point.plan.unwrap();
    assert_near(x.hypot(y - 50.0), 0.0, 1e-9);
    // With C = [[100, 160], [160, 400]] the weights are 4/3 and −1/3.
    assert_near(point.height.unwrap(), 99.990, 1e-9);
    Ok(())
}

#[test]
fn an_archive_run_from_code() {
    let scratch = Scratch::new();
    let summary = run(&Job::new([format!("{SAMPLE}/papers")], scratch.path("out"))).unwrap();
    // Of the four examples only Krüger's has a measurement to spare.
    assert_eq!([summary.count(Status::Ok), summary.count(Status::Unchecked)], [1, 3]);
    assert_eq!(scratch.table("networks").0.len(), 4);
}
