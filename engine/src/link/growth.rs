//! Placing books by their shapes, wave by wave: the marks of those that are placed serve to place the next.

use foldhash::HashMap;
use rayon::prelude::*;

use super::figure::{self, Figure};
use super::pose::{Matcher, Pose};
use super::sites::{Site, Sites};
use super::{
    Basis, Link, Linker, MOST_CHANCE_OF_A_LINK, MOST_CHANCE_OF_A_PLACE, Obstacle, PROVING_LINK, PROVING_PLACE, Placing,
    State,
};
use crate::common::ids::{BookId, PointId};
use crate::geometry::Vec2;

/// So many places are listed where several fit, and so many are kept from one wave to the next.
const LISTED: usize = 3;
const KEPT: usize = 12;

struct Waiting {
    figure: Figure,
    triples: Vec<[usize; 3]>,
    /// The best first.
    poses: Vec<Pose>,
    obstacle: Option<Obstacle>,
}

/// The marks that a figure may be put on, in one frame.
struct Front<'a> {
    sites: &'a mut Sites,
    /// By the points that stand for their classes.
    site_of: HashMap<PointId, usize>,
    /// Whether the frame is the district's, and not that of a figure without a place.
    is_on_the_grid: bool,
}

/// Keeps the best pose and its rivals, and returns what stands in the way of the best.
fn judge(matcher: &Matcher, poses: &mut Vec<Pose>) -> Option<Obstacle> {
    poses.sort_by(|a, b| a.ln_chance.total_cmp(&b.ln_chance).then_with(|| a.pairs.cmp(&b.pairs)));
    let Some(first) = poses.first() else {
        return Some(if matcher.has_enough_points() { Obstacle::NoFit } else { Obstacle::NoFigure });
    };
    let best = poses.iter().fold(first, |best, pose| if matcher.lead(best, pose) < 0.0 { pose } else { best }).clone();
    let others = poses.drain(..).filter(|pose| !matcher.is_same_place(&best, pose));
    let mut rivals = Vec::from_iter(others.map(|pose| ((-matcher.lead(&best, &pose)).exp(), pose)));
    rivals.sort_by(|a, b| b.0.total_cmp(&a.0));
    let odds: f64 = rivals.iter().map(|rival| rival.0).sum();
    let count = 1 + rivals.iter().filter(|rival| rival.0 >= (rivals[0].0 / 10.0).min(MOST_CHANCE_OF_A_PLACE)).count();
    let (points, chance) = (best.pairs.len(), best.ln_chance.exp());
    poses.push(best.against(odds / (1.0 + odds)));
    let rival = |(own, pose): (f64, Pose)| pose.against(1.0 - own / (1.0 + odds));
    poses.extend(rivals.into_iter().take(KEPT).map(rival));
    match chance + odds > MOST_CHANCE_OF_A_PLACE {
        true if odds > MOST_CHANCE_OF_A_PLACE && (chance < 1.0 || points > 3) => Some(Obstacle::Rivals(count)),
        true => Some(Obstacle::Chance(points, (chance + odds).min(1.0))),
        false => None,
    }
}

/// Takes out the figures that are to be placed now. Until the front `has_stalled`, only those that are beyond doubt.
///
/// Where many figures wait and few fit, most have no true place among the marks, and some of those fit by accident. So each
/// chance is multiplied by the number that wait over the number that fit as well (Benjamini and Hochberg 1995).
fn surest(waiting: &mut Vec<Waiting>, has_stalled: bool) -> Vec<Waiting> {
    let count = waiting.len() as f64;
    let mut fitting = Vec::from_iter(waiting.iter_mut().filter(|own| own.obstacle.is_none()));
    fitting.sort_by(|a, b| a.poses[0].ln_chance.total_cmp(&b.poses[0].ln_chance));
    let (limit, mut least) = (if has_stalled { MOST_CHANCE_OF_A_PLACE } else { PROVING_PLACE / 10.0 }, f64::INFINITY);
    for (rank, own) in fitting.into_iter().enumerate().rev() {
        let pose = &mut own.poses[0];
        least = least.min(pose.ln_chance + (count / (rank + 1) as f64).ln());
        pose.ln_chance = least;
        let chance = least.exp() + pose.of_rivals;
        own.obstacle = (chance > limit).then_some(Obstacle::Chance(pose.pairs.len(), chance.min(1.0)));
    }
    waiting.extract_if(.., |own| own.obstacle.is_none()).collect()
}

impl Linker<'_> {
    fn matcher<'m>(&'m self, figure: &'m Figure, front: &'m Front) -> Matcher<'m> {
        let near = self.base.settings_of(figure.book).near().filter(|_| front.is_on_the_grid);
        Matcher::new(figure, front.sites, &self.classes, near, |point| {
            front.site_of.get(&self.classes.root(point)).copied()
        })
    }

    /// The figures that have own points without a place, or with two.
    fn waiting(&mut self, state: State) -> Vec<Waiting> {
        let twofold: foldhash::HashSet<PointId> = state.second_places.iter().map(|second| second.point).collect();
        let reached = state.model.reached();
        let is_sought = |point: PointId| {
            let root = self.classes.root(point);
            self.classes.is_open(point)
                && reached[root].plan
                && (state.place(root).is_none() || twofold.contains(&root))
        };
        let books = self
            .base
            .books
            .iter()
            .zip(BookId::counting())
            .filter(|(book, _)| book.points.iter().any(|&point| is_sought(point)));
        let books: Vec<BookId> = books.map(|own| own.1).collect();
        let of_book = |&book: &BookId| (book, figure::of_book(self.books[book], book, &self.base.books[book].points));
        let solved: Vec<_> = books.par_iter().filter(|book| !self.figures.contains_key(book)).map(of_book).collect();
        self.figures.extend(solved);
        self.obstacles
            .extend(books.iter().filter(|book| self.figures[book].is_empty()).map(|&book| (book, Obstacle::NoFigure)));
        let figures = books
            .iter()
            .flat_map(|book| &self.figures[book])
            .filter(|own| own.corners.iter().any(|corner| is_sought(corner.point)));
        figures
            .map(|figure| Waiting { figure: figure.clone(), triples: Vec::new(), poses: Vec::new(), obstacle: None })
            .collect()
    }

    /// The links of a pose, the surest first, and the figure as it lies there.
    fn links_of(&self, figure: &Figure, pose: &Pose, front: &Front, is_rival: bool) -> (Vec<Link>, Placing, f64) {
        let (matcher, sites) = (self.matcher(figure, front), &front.sites.all);
        let inherited = pose.pairs.iter().map(|pair| sites[pair.1].chance).fold(0.0, f64::max);
        let of_place = (pose.ln_chance.exp() + pose.of_rivals + inherited).min(1.0);
        let link = |&pair: &(usize, usize)| {
            let (corner, site, chance) = (&figure.corners[pair.0], &sites[pair.1], matcher.chance_of(pose, pair));
            (!self.classes.are_one(corner.point, site.point)).then(|| Link {
                own: corner.point,
                other: site.point,
                basis: Basis::Shape,
                chance: (of_place + chance).min(1.0),
                place: front.is_on_the_grid.then_some(site.place),
                gap: Some(pose.apply(corner).distance(site.place)),
                is_proof: site.is_checked || of_place <= PROVING_PLACE && chance <= PROVING_LINK,
                placing: Some(self.placings.len()),
                is_rival,
            })
        };
        let mut links: Vec<Link> = pose.pairs.iter().filter_map(link).collect();
        links.sort_by(|a, b| a.chance.total_cmp(&b.chance));
        // Three hold the book. The less certain of the others wait until the adjustment gives their true covariance.
        let sure = links.iter().filter(|link| is_rival || link.chance <= of_place + MOST_CHANCE_OF_A_LINK).count();
        links.truncate(sure.max(3));
        let end =
            |rank: usize| (figure.corners[rank].point, front.is_on_the_grid.then(|| pose.apply(&figure.corners[rank])));
        let sights = figure.sights.iter().map(|ends| ends.map(end));
        let alone = figure.corners.iter().map(|own| own.point).filter(|&point| self.base.points[point].is_own);
        let alone = alone.filter(|&point| {
            of_place > PROVING_PLACE && pose.pairs.iter().all(|pair| figure.corners[pair.0].point != point)
        });
        (links, Placing { sights: sights.collect(), unproved: alone.collect() }, of_place)
    }

    fn add_sites(&self, figure: &Figure, place: impl Fn(&figure::Corner) -> Vec2, chance: f64, front: &mut Front) {
        for corner in figure.corners.iter().filter(|own| self.classes.is_mark(own.point)) {
            let (number, sigma) = (front.sites.all.len(), corner.sigma.hypot(front.sites.sigma));
            if *front.site_of.entry(self.classes.root(corner.point)).or_insert(number) == number {
                front.sites.add(Site {
                    point: corner.point,
                    adjusted: None,
                    place: place(corner),
                    sigma,
                    is_checked: false,
                    chance,
                });
            }
        }
    }

    fn place(&mut self, figure: &Figure, pose: &Pose, front: &mut Front) {
        let (links, placing, chance) = self.links_of(figure, pose, front, false);
        for link in links {
            let site = front.site_of.get(&self.classes.root(link.other)).copied();
            if self.classes.unite(link.own, link.other) {
                front.site_of.extend(site.map(|site| (self.classes.root(link.own), site)));
                self.links.push(link);
            }
        }
        self.placings.push(placing);
        // A point that meets a mark and is not yet linked would only be a second copy of that mark.
        let is_new = |rank: &usize| pose.pairs.iter().all(|pair| pair.0 != *rank);
        let rest = Figure {
            corners: (0..figure.corners.len()).filter(is_new).map(|rank| figure.corners[rank]).collect(),
            ..figure.clone()
        };
        self.add_sites(&rest, |corner| pose.apply(corner), chance, front);
    }

    /// Takes out of `waiting` all that it places.
    fn grow(&mut self, waiting: &mut Vec<Waiting>, front: &mut Front) {
        let (mut known, mut has_stalled) = (0, false);
        waiting.iter_mut().for_each(|own| own.poses.clear());
        while !waiting.is_empty() {
            let triangles = front.sites.triangles(known..front.sites.all.len());
            known = front.sites.all.len();
            waiting.par_iter_mut().for_each(|own| {
                let matcher = self.matcher(&own.figure, front);
                let mut poses = matcher.regrown(&own.poses);
                if own.triples.is_empty() {
                    own.triples = matcher.triples();
                }
                if matcher.has_enough_points() && has_stalled {
                    matcher.by_pairs(&mut poses);
                } else if matcher.has_enough_points() {
                    matcher.by_triangles(&own.triples, &triangles, &mut poses);
                }
                own.obstacle = judge(&matcher, &mut poses);
                own.poses = poses;
            });
            let placed = surest(waiting, has_stalled);
            placed.iter().for_each(|own| self.place(&own.figure, &own.poses[0], front));
            // Another search is worth while where there are new marks, or where weaker places have been held back.
            match (front.sites.all.len() > known, has_stalled) {
                (false, true) => break,
                (has_grown, _) => has_stalled = !has_grown,
            }
        }
    }

    /// Figures that each reach too little control are put together in the frame of one that reaches some.
    fn grow_apart(&mut self, waiting: &mut [Waiting], on_the_grid: &Front) {
        let is_tied = |linker: &Self, own: &Waiting| {
            own.figure.corners.iter().any(|corner| {
                linker.classes.is_named(corner.point)
                    && on_the_grid.site_of.contains_key(&linker.classes.root(corner.point))
            })
        };
        let (mut others, mut tried) = (Vec::new(), foldhash::HashSet::default());
        others.extend(waiting.iter().map(|own| Waiting {
            figure: own.figure.clone(),
            triples: own.triples.clone(),
            poses: Vec::new(),
            obstacle: None,
        }));
        while let Some(first) =
            others.iter().position(|own| is_tied(self, own) && tried.insert(own.figure.corners[0].point))
        {
            let (seed, mut sites) = (others.remove(first), Sites::new(Vec::new()));
            let mut front = Front { sites: &mut sites, site_of: HashMap::default(), is_on_the_grid: false };
            self.add_sites(&seed.figure, |corner| corner.place, 0.0, &mut front);
            let before = others.len();
            self.grow(&mut others, &mut front);
            if others.len() == before {
                others.insert(first, seed);
            }
        }
    }

    pub(super) fn place_books(&mut self, state: State, sites: &mut Sites) {
        let mut waiting = self.waiting(state);
        let twofold: foldhash::HashSet<PointId> = state.second_places.iter().map(|second| second.point).collect();
        let is_firm = |site: &Site| {
            site.adjusted.is_some_and(|point| !twofold.contains(&point) || !self.classes.is_open(site.point))
        };
        let firm = sites.all.iter().enumerate().rev().filter(|(_, site)| !waiting.is_empty() && is_firm(site));
        let site_of = firm.map(|(number, site)| (self.classes.root(site.point), number)).collect();
        let (mut front, before) = (Front { sites, site_of, is_on_the_grid: true }, self.links.len());
        self.grow(&mut waiting, &mut front);
        if self.links.len() == before {
            self.grow_apart(&mut waiting, &front);
        }
        for Waiting { figure, poses, obstacle, .. } in waiting {
            self.obstacles.extend(obstacle.map(|obstacle| (figure.book, obstacle)));
            for pose in
                poses.iter().take(if let Some(Obstacle::Rivals(count)) = obstacle { LISTED.min(count) } else { 0 })
            {
                let (links, placing, _) = self.links_of(&figure, pose, &front, true);
                self.links.extend(links);
                self.placings.push(placing);
            }
        }
    }
}
