//! What a protocol says, chapter by chapter.

use engine::common::words::counted;
use engine::solve::Verdict;

use super::pages::{BOTTOM, INK, Item, MARGIN, Pages, SMALL, WIDTH};
use super::record::Record;
use super::tables::{self, plain};
use super::{drawing, typeface::REGULAR};
use crate::report::annexes::{self, Annexes};
use crate::report::units::Units;
use crate::report::{Table, listing, misclosures};
use crate::tables::{Detail, NetworkRow};

const METHOD: [&str; 5] = [
    "All observations are adjusted together by least squares, with weights from their sigmas. Reductions for centring, \
     curvature, height and projection are iterated with the solution. Each is listed with its observation.",
    "Each book is tested as a whole by its σ₀, the ratio of the scatter that is found to the scatter that its sigmas allow. Each \
     observation is tested by w, its residual over the sigma of that residual. r is the share of an error that shows in the \
     residual, and MDB is the least error that the test finds four times in five. A blunder is left out unless the settings say \
     otherwise. A suspect is one of several that could hold an error, and nothing checks an observation that is uncontrolled.",
    "a and b are the semi-axes of a mark's standard ellipse. Unseen is the most that one error of the size of its MDB can move \
     the mark. A mark is within if its 95 % ellipse and that shift both stay under the tolerance. It is outside if the ellipse \
     exceeds the tolerance, or if the readings contradict its published place by more. Otherwise it is unproved.",
    "Tests and sigmas take a published mark as a new one. The final coordinates hold it, and each order of books holds the \
     marks of lower orders.",
    "Residuals are adjusted less observed values. Misclosures are those of the reduced observations that were used, as computed \
     less known values. Rows in bold need a look.",
];

/// A district or a network that stands alone, with all that the run says of it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub whole: &'a NetworkRow,
    pub is_district: bool,
    pub annexes: &'a Annexes,
    pub record: &'a Record,
}

fn chapter_of(pages: &mut Pages, title: &str, tables: &[Table], otherwise: &str) {
    pages.chapter(title, 60.0);
    tables.iter().for_each(|table| pages.table(table));
    if tables.iter().all(|table| table.rows.is_empty()) {
        pages.paragraph(otherwise);
    }
}

fn untitled(table: Table) -> Table {
    Table { title: String::new(), ..table }
}

impl Subject<'_> {
    pub fn title(&self) -> String {
        format!(
            "Computation protocol of the {} {}",
            if self.is_district { "district" } else { "network" },
            self.whole.network
        )
    }

    fn summary(&self, books: &[Detail]) -> Table {
        let marks = || books.iter().flat_map(|book| &book.points).filter(|point| point.is_principal());
        let verdicts = [Verdict::Within, Verdict::Unproved, Verdict::Outside]
            .map(|word| (marks().filter(|point| point.verdict.is(word)).count(), word));
        let verdicts =
            Vec::from_iter(verdicts.iter().filter(|own| own.0 > 0).map(|(count, word)| format!("{count} {word}")));
        let due = books.iter().filter(|book| book.network.needs_a_look()).count();
        let own = [
            ("Program", format!("readjust {}", self.record.version)),
            ("Run", format!("{} of {}", self.record.run, self.record.day)),
            ("Status", format!("{}. {}", self.whole.status, self.whole.message)),
            ("Worklist", if due == 0 { "empty".into() } else { format!("{} still open", counted(due, "book")) }),
            ("Verdicts", if verdicts.is_empty() { "none".into() } else { verdicts.join(", ") }),
            ("Books", books.len().to_string()),
        ];
        let facts = listing::facts(self.whole, Units::of(self.whole))
            .into_iter()
            .filter(|fact| fact.0 != "Figure" || !self.is_district);
        plain("", ["", ""], own.into_iter().chain(facts).map(|(term, value)| [term.into(), value]))
    }

    fn signatures(&self, pages: &mut Pages) {
        pages.chapter("Signatures", 130.0);
        pages.paragraph(&format!(
            "This protocol ends here. It records the run {} of the inputs that it lists.",
            self.record.run
        ));
        for role in ["Computed by", "Checked by"] {
            pages.y += 40.0;
            for (words, share) in [role, "Place and date", "Signature"].into_iter().zip([0.0, 1.0, 2.0]) {
                let left = MARGIN + share * WIDTH / 3.0;
                pages.rule([left, left + WIDTH / 3.0 - 24.0], INK);
                pages.put(Item::Text {
                    at: [left, pages.y + 9.0],
                    size: SMALL,
                    is_bold: false,
                    text: REGULAR.printable(words).into(),
                });
            }
            pages.y += 12.0;
        }
    }

    pub fn pages(&self, mut books: Vec<Detail>) -> Pages {
        let (Self { whole, is_district, annexes, record }, mut pages) = (*self, Pages::default());
        let (name, units) = (whole.network.as_str(), Units::of(whole));
        let (decisions, parcels) = (annexes.decisions.of(name, is_district), annexes.parcels.of(name, is_district));
        pages.text(&self.title(), 16.0, true);
        pages.table(&self.summary(&books));
        let further = decisions.clone().map(|row| &row.file).chain(parcels.clone().map(|row| &row.file));
        let inputs =
            record.inputs_of(&books, further.chain(annexes.problems.of(name, is_district).map(|row| &row.file)));
        chapter_of(
            &mut pages,
            "Inputs",
            &[record.hashes(&inputs)],
            "The folder of results has no record of its inputs.",
        );
        chapter_of(&mut pages, "Settings", &[record.settings(&inputs), tables::settings(&books)], "");
        pages.chapter("Method", 60.0);
        METHOD.iter().for_each(|paragraph| pages.paragraph(paragraph));

        // A mark's note is the same in each book that names it.
        let mut told = foldhash::HashSet::default();
        let sentences = books
            .iter()
            .flat_map(|book| listing::findings(book).into_iter().map(|own| [book.network.network.to_string(), own.0]));
        let sentences = sentences.filter(|[_, sentence]| told.insert(sentence.clone()));
        let findings = sentences.chain(tables::further_findings(annexes.findings.of(name, is_district)));
        let findings =
            [plain("", ["Book", "Finding"], findings), annexes::problems(annexes.problems.of(name, is_district))];
        let weights = books.iter().map(|book| {
            let own = annexes::estimated_weights(annexes.weights.of(&book.network.network, false));
            Table { title: format!("{} of {}", own.title, book.network.network), ..own }
        });
        let unknowns = annexes::further_unknowns(annexes.unknowns.of(name, is_district), is_district);
        let tests = Vec::from_iter([tables::outcomes(&books), unknowns].into_iter().chain(weights));
        let observations = Vec::from_iter(books.iter().map(tables::observations));
        let (traverses, tolerances) =
            (Vec::from_iter(books.iter().flat_map(misclosures::traverses)), tables::tolerances(&books));
        let joined = if is_district { Detail::joined(whole, books) } else { books.remove(0) };

        if joined.points.iter().filter_map(|point| point.x).count() > 1 {
            pages.chapter("Plan", BOTTOM);
            drawing::plan(&mut pages, &joined, parcels.clone());
        }
        chapter_of(&mut pages, "Control", &[tables::control(&joined, units)], "There is no control.");
        chapter_of(&mut pages, "Tests", &tests, "");
        chapter_of(&mut pages, "Observations", &observations, "There are no observations.");
        let loops = misclosures::loops(&joined);
        pages.chapter("Misclosures", 60.0);
        for traverse in &traverses {
            pages.make_room(60.0 + 10.0 * traverse.sheet.rows.len().min(20) as f32);
            pages.table(&traverse.sheet);
            pages.paragraph(&traverse.summary);
        }
        pages.table(&loops);
        if traverses.is_empty() && loops.rows.is_empty() {
            pages.paragraph("The observations form no traverse and no loop of heights or vectors.");
        }
        chapter_of(&mut pages, "Findings", &findings, "No error was found.");
        chapter_of(&mut pages, "Decisions", &[untitled(annexes::decisions(decisions))], "No decision bears on it.");
        if annexes.links.of(name, is_district).next().is_some() {
            chapter_of(
                &mut pages,
                "Links",
                &[untitled(crate::report::links::table(annexes.links.of(name, is_district)))],
                "",
            );
        }
        let marks = [tables::marks(&joined, &tolerances, units), listing::published(&joined, units)];
        chapter_of(&mut pages, "Marks", &marks, "There are no new marks.");
        chapter_of(&mut pages, "Parcels", &[untitled(annexes::parcels(parcels))], "No parcels are listed.");
        self.signatures(&mut pages);
        pages.add_footers(&format!("Run {}, readjust {}. {}.", record.run, record.version, self.title()));
        pages
    }
}
