use readjust_engine::model::Kind;
use readjust_engine::solve::{DistrictSolution, LinkOutcome, Solution, Status};

use crate::figure::{Book, Ground, assert_says, district, point, statuses};

const STONES: &str = "11 12 13 14 21 22 23";

/// A free station that calls stone 11 by the name n11, and so on.
fn unnamed(ground: &Ground, stones: &str) -> Book {
    let book = ground.with("s", 70.0, 75.0).book("unnamed", 1980).polar("s", stones);
    book.renamed(|name| if name == "s" { name.into() } else { format!("n{name}") })
        .set("own_points", "s n*")
        .set("link", "apply")
}

/// Each as `n11=11`.
fn links(book: &Solution, outcome: LinkOutcome) -> Vec<String> {
    let own = book.linkage.iter().flat_map(|linkage| &linkage.links).filter(|link| link.outcome == outcome);
    let mut all = Vec::from_iter(own.map(|link| format!("{}={}", book.points[link.point].name, link.linked_to)));
    all.sort();
    all
}

fn true_links(stones: &str) -> Vec<String> {
    stones.split(' ').map(|stone| format!("n{stone}={stone}")).collect()
}

#[track_caller]
fn assert_linked(solved: &DistrictSolution, stones: &str) {
    assert_eq!(links(&solved.books[1], LinkOutcome::Applied), true_links(stones), "{:?}", solved.books[1].message);
    for stone in stones.split(' ') {
        assert_eq!(point(&solved.books[1], &format!("n{stone}")).mark, point(&solved.books[0], stone).mark);
    }
}

#[test]
fn a_book_is_placed_by_its_shape_and_its_new_stone_with_it() {
    let ground = Ground::new().with("30", 95.0, 60.0).with("n30", 95.0, 60.0);
    let solved = district([ground.sketch(), unnamed(&ground, &format!("{STONES} 30"))]);
    assert_eq!(statuses(&solved), "ok ok");
    assert_linked(&solved, STONES);
    ground.assert_true(&solved.books[1], "n30");
}

#[test]
fn a_proposal_changes_nothing() {
    let ground = Ground::new();
    let [proposed, plain] =
        ["propose", "none"].map(|link| district([ground.sketch(), unnamed(&ground, STONES).set("link", link)]));
    assert_eq!(links(&proposed.books[1], LinkOutcome::Proposed), true_links(STONES));
    assert!(proposed.books.iter().zip(&plain.books).all(|(a, b)| a.points == b.points));
    assert_says(&proposed.books[1], "7 proposed links");
}

#[test]
fn a_slip_and_a_moved_stone_do_not_keep_a_book_from_its_place() {
    let ground = Ground::new();
    let book = unnamed(&ground.moving("21", 0.6, -0.4), STONES).spoil(Kind::Distance, "n12", |row| row.value += 9.0);
    assert_linked(&district([ground.sketch(), book]), "11 13 14 22 23");
}

/// Stones 11 to 16 and 21 to 26 stand 25 m apart, on both sides of a street.
fn even_lots() -> Ground {
    let stones = (0..6).flat_map(|rank| {
        [(11 + rank, 70.0), (21 + rank, 90.0)].map(|(name, y)| (name, 30.0 + 25.0 * f64::from(rank), y))
    });
    stones.fold(Ground::new(), |ground, (name, x, y)| ground.with(&name.to_string(), x, y))
}

#[test]
fn even_lots_fit_in_several_places_and_none_is_taken() {
    let ground = even_lots();
    let solved = district([ground.sketch(), unnamed(&ground, STONES)]);
    assert!(links(&solved.books[1], LinkOutcome::Applied).is_empty());
    assert!(links(&solved.books[1], LinkOutcome::Rival).len() >= 14);
    assert_eq!(point(&solved.books[1], "n11").plan, None);
    assert_says(&solved.books[1], "Its shape fits in");
}

#[test]
fn a_rough_place_tells_two_blocks_of_one_pattern_apart() {
    let far = |ground: Ground| {
        let names = Vec::from_iter(ground.0.keys().cloned());
        names.iter().fold(ground, |ground, name| ground.moving(name, 900.0, 0.0))
    };
    let (ground, twin) = (Ground::new(), far(Ground::new()));
    let twin = Ground(twin.0.into_iter().map(|(name, place)| (format!("{name}x"), place)).collect());
    let other =
        || twin.book("twin", 1911).line("Ax Bx", "11x 12x 13x 14x 15x 16x").line("Dx Cx", "21x 22x 23x 24x 25x 26x");
    assert_says(&district([ground.sketch(), unnamed(&ground, STONES), other()]).books[1], "fits in 2 places");
    let near = unnamed(&ground, STONES).set("near_x", "100").set("near_y", "50");
    assert_linked(&district([ground.sketch(), near, other()]), STONES);
}

#[test]
fn a_figure_of_distances_on_stones_in_line_is_not_told_from_its_mirror_image() {
    let ground = (11..=16)
        .fold(Ground::new(), |ground, stone| ground.with(&stone.to_string(), ground.0[&stone.to_string()].x, 5.0));
    let taped = ground
        .with("s", 70.0, 45.0)
        .book("taped", 1950)
        .distances("s", "11 12 13 14 15")
        .distances("11", "12 13 14 15");
    let taped = taped.renamed(|name| if name == "s" { name.into() } else { format!("n{name}") });
    let solved = district([ground.sketch(), taped.set("own_points", "s n*").set("link", "apply")]);
    assert!(solved.books[1].status < Status::Cleaned, "{:?}", solved.books[1].message);
}

#[test]
fn two_stones_that_one_book_tells_apart_are_not_both_one_mark() {
    let ground = Ground::new().with("31", 21.38, 6.13);
    let solved = district([ground.sketch(), unnamed(&ground, &format!("{STONES} 31"))]);
    assert_ne!(point(&solved.books[1], "n11").mark, point(&solved.books[1], "n31").mark);
}

#[test]
fn books_that_both_have_a_place_share_the_stones_that_they_both_measure() {
    let ground = Ground::new();
    let again = ground
        .survey("again", 1975, "11 25")
        .renamed(|name| name.parse::<u32>().map_or(name.into(), |stone| format!("n{stone}")));
    assert_linked(&district([ground.sketch(), again.set("own_points", "s* n*").set("link", "apply")]), "11 25");
}

#[test]
fn two_points_do_not_place_a_book() {
    let ground = Ground::new();
    let solved = district([ground.sketch(), unnamed(&ground, "11 22")]);
    assert!(links(&solved.books[1], LinkOutcome::Applied).is_empty());
    assert_says(&solved.books[1], "takes three marks");
}

#[test]
fn values_that_many_books_happen_to_share_do_not_make_a_copy() {
    let ground = Ground::new();
    let others = STONES.split(' ').map(|stone| {
        let book = ground.with("s", 70.0, 75.0).with("t", 5.0, stone.parse().unwrap()).book(&format!("a{stone}"), 1950);
        book.distances("s", &format!("t {stone} t")).directions("s", stone).set("own_points", "*")
    });
    let solved = district([ground.sketch(), unnamed(&ground, STONES)].into_iter().chain(others));
    assert_eq!(solved.books[1].status, Status::Ok, "{:?}", solved.books[1].message);
}
