//! The words for each reason. One that stands for a whole message is a sentence, and any other is a clause of one.

use std::fmt::{Display, Formatter, Result};

use crate::common::words::listed;
use crate::geometry::wrap;
use crate::model::{Effect, Mirror, Reason, Remedy, Rival, Subject, Text, lines_in_words};
use crate::notation::{ARCSECOND, MILLIMETRE};

const MIRRORED: &str = "readings fit the mirror image of the control, as if its x and y were swapped; if so,";

impl Display for Reason {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Self::Stated(clause) => out.write_str(clause),
            Self::Misdeclared(remedy) => remedy.fmt(out),
            Self::MisdeclaredBook(remedy) => write!(out, "{remedy} Until then it is set aside."),
            Self::MaybeMirrored(mirror) => write!(out, "the {MIRRORED} {mirror}"),
            Self::LengthRatio(ratio) => write!(
                out,
                "Its lengths are {ratio:.4} times those of its district, so it is set aside. Check its length_unit, or \
                 set unknown_scale to free."
            ),
            Self::Outvoted(count) => write!(
                out,
                "Its district contradicts {count} of its readings and confirms fewer of its ties, so it is set aside. \
                 Check its district, its units, its point names and own_points."
            ),
            Self::OtherNames(names) => write!(
                out,
                "{names} of its point names stand for other marks than in its district, and too few of the rest fit to \
                 show where it lies. It is set aside. Check its district, its point names and own_points."
            ),
            Self::OtherShape { names, other } => write!(
                out,
                "It shares {names} point names with {other}, but its points of those names make a different figure, and \
                 no book of its district agrees with it. It is set aside. Check its district, its point names and \
                 own_points."
            ),
            Self::NewSet { station, line, is_certain } => {
                let doubt = ", though that reading could as well be wrong; a name of its own in the column set would confirm it";
                let doubt = if *is_certain { "" } else { doubt };
                write!(out, "a new set is taken to begin at {station} on line {line}, with another zero{doubt}")
            }
            Self::MaybeNewSet(line) => write!(
                out,
                "a new set may begin on line {line} instead, which would turn the side shots beside it; fill in the \
                 column set to decide that"
            ),
            Self::MaybeSwapped([rejected, unchecked]) if rejected == unchecked => write!(
                out,
                "the rejected reading on line {rejected} would fit with the other value on that line, which nothing \
                 checks, so the two may be swapped"
            ),
            Self::MaybeSwapped([rejected, unchecked]) => write!(
                out,
                "the reading on line {rejected} would fit with the value on line {unchecked}, which nothing checks, so \
                 the two may be swapped"
            ),
            Self::Contradicted(sights) => write!(
                out,
                "Its sights with {} put it in different places, and none is used. If one name was given to two marks, \
                 rename one.",
                listed(sights.iter().map(|(other, lines)| format!("{other} ({})", lines_in_words(lines))))
            ),
            Self::WrongHeight { subject, lines, written, fitting, rivals } => {
                let (lines, doubt) = (lines_in_words(lines), though(rivals));
                write!(out, "{subject} is {written:.3} ({lines}), but {fitting:.3} fits, and is used{doubt}")
            }
            Self::WrongSight { subject, lines, readings, size, rivals } => {
                let off = match subject {
                    Subject::Sight(kind, _) if kind.is_angular() => format!("{:.1}″", wrap(*size).abs() / ARCSECOND),
                    _ => format!("{:.0} mm", size.abs() / MILLIMETRE),
                };
                let (lines, doubt) = (lines_in_words(lines), though(rivals));
                write!(
                    out,
                    "{subject} is off by {off} in all its {readings} readings ({lines}), and is left out{doubt}"
                )
            }
            Self::WrongSetUp { written, meant, apart, lines, unsure } => {
                let (place, name) = match meant {
                    Some(meant) => (format!("on {meant} and not on"), format!("the station {meant}")),
                    None => (format!("{apart:.2} m from"), "a station name of their own".into()),
                };
                let lines = lines_in_words(lines);
                write!(
                    out,
                    "a set-up stood {place} {written}, so its rows are left out until they have {name} ({lines})"
                )?;
                match unsure.is_empty() {
                    true => Ok(()),
                    false => write!(out, "; the side shots above it may belong to it too ({})", lines_in_words(unsure)),
                }
            }
            Self::NotIdentical { names: [station, target], apart, line } => {
                write!(
                    out,
                    "{station} and {target} are {apart:.2} m apart, so that identical (line {line}) is left out"
                )
            }
            Self::DistortedControl(sigma) => write!(
                out,
                "the control of its district is distorted by about {sigma:.2} m, and is held all the same; give the \
                 control the role weighted and a sigma of {:.0} (mm)",
                sigma / MILLIMETRE
            ),
            Self::Undeclared { effect, size, sigma, group, rival } => {
                undeclared(out, *effect, [*size, *sigma], group.as_ref())?;
                rival.iter().try_for_each(|rival| write!(out, " ({rival})"))
            }
        }
    }
}

fn though(rivals: &[Subject]) -> String {
    match rivals.is_empty() {
        true => String::new(),
        false => format!(", though {} could be wrong instead", listed(rivals).replace(" and ", " or ")),
    }
}

fn undeclared(out: &mut Formatter, effect: Effect, [size, sigma]: [f64; 2], group: Option<&Text>) -> Result {
    let unit = effect.unit().1;
    let (readings, size) = match effect {
        Effect::Scale => ("lengths", format!("a scale of {size:+.0} ± {sigma:.0}{unit}")),
        Effect::Rotation => ("azimuths", format!("a rotation of {size:+.0} ± {sigma:.0}{unit}")),
        Effect::Constant => ("distances", format!("a constant of {size:+.1} ± {sigma:.1}{unit}")),
        Effect::Refraction => ("vertical angles", format!("a refraction of {size:.2} ± {sigma:.2}")),
    };
    let (whose, more) = match group.map(Text::as_str) {
        None => (format!("its {readings}"), ""),
        Some("") => (format!("the {readings} of its district"), " in all its books"),
        Some(name) => (format!("the {readings} of group {name}"), " and unknowns_by to group"),
    };
    write!(out, "{whose} fit once they have {size}, which is not applied; set unknown_{effect} to free{more}")
}

impl Display for Remedy {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Self::LengthUnit(unit) => write!(
                out,
                "Its lengths fit if their length_unit is {unit}. Say so in a column length_unit of the book; the \
                 setting length_unit would apply to its control too, unless that states its own."
            ),
            Self::ControlUnit(unit) => {
                write!(
                    out,
                    "Its control fits if its length_unit is {unit}. Say so in a column length_unit of the points."
                )
            }
            Self::AngleUnit(unit) => {
                write!(out, "Its angles fit if they are in another unit: set angle_unit to {unit}.")
            }
            Self::Rotation(sense) => write!(out, "Its angles fit if they grow the other way: set rotation to {sense}."),
            Self::TrueNorth => out.write_str("Its azimuths fit only as true ones: call them true_azimuth."),
            Self::Geocentric => out
                .write_str("Its vectors fit only as geocentric ones: call them baseline_x, baseline_y and baseline_z."),
            Self::VectorAxes(sense) => {
                out.write_str("Its vectors fit if their x and y are swapped: exchange vector_x and vector_y.")?;
                sense.iter().try_for_each(|sense| {
                    write!(
                        out,
                        " Its angles may grow the other way instead, which gives the mirror image; if so, set rotation \
                         to {sense}. The readings cannot tell which it is."
                    )
                })
            }
            Self::OwnMeridian(turn) => write!(
                out,
                "Its azimuths fit once they have a rotation of {:+.4}°: set unknown_rotation to free.",
                wrap(*turn).to_degrees()
            ),
            Self::Mirror(mirror, sense) => {
                write!(
                    out,
                    "The {MIRRORED} {mirror}. If the angles grow the other way instead, set rotation to {sense}."
                )
            }
        }
    }
}

impl Display for Mirror {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let Self::Axes(axes, zero) = self else { return out.write_str("exchange the headers northing and easting") };
        let swapped: String = axes.word().chars().rev().collect();
        // With the axes sw, azimuths count from south unless something else is set.
        let keep = [axes.word(), &swapped].contains(&"sw").then(|| format!(" and azimuth_zero to {zero}"));
        write!(out, "set axes to {swapped}{}", keep.unwrap_or_default())
    }
}

impl Display for Subject {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Self::Instrument(station) => write!(out, "the hi at {station}"),
            Self::Signal(target) => write!(out, "the ht at {target}"),
            Self::SignalFrom([station, target]) => write!(out, "the ht on the sight from {station} to {target}"),
            Self::Sight(kind, [station, target]) => write!(out, "the {kind} from {station} to {target}"),
            Self::Control(point) => write!(out, "control {point}"),
        }
    }
}

impl Display for Rival {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Self::Effect(effect) => write!(out, "unknown_{effect} would explain it about as well"),
            Self::Control(points) => write!(out, "control {} may be wrong instead", listed(points)),
        }
    }
}
