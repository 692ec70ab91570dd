//! The outline of a file in GNU Gama's input format.

use quick_xml::escape::escape;

/// Sigmas are absolute, so that this only scales the weights. Gama takes small normal equations for singular ones, and
/// those of long sights are small.
const UNIT_WEIGHT: &str = "1000";
/// In mm. Gama drops what misses by more, and is to keep every row that it is given.
const TOLERANCE: &str = "1000000000";

pub struct GamaFile {
    text: String,
    open: Vec<&'static str>,
}

/// XML has no way to write most control characters.
fn escaped(text: &str) -> String {
    escape(text.replace(char::is_control, "\u{fffd}")).into_owned()
}

impl GamaFile {
    /// Open at `<points-observations>`.
    pub fn new(description: &str, axes: &str, clockwise: bool, sigma_scale: &str) -> Self {
        let mut file = Self { text: "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n".into(), open: Vec::new() };
        file.open("gama-local", &[("xmlns", "http://www.gnu.org/software/gama/gama-local".into())]);
        file.open(
            "network",
            &[("axes-xy", axes.into()), ("angles", if clockwise { "left-handed" } else { "right-handed" }.into())],
        );
        file.with_text("description", &[], description);
        file.element(
            "parameters",
            &[("sigma-apr", UNIT_WEIGHT.into()), ("tol-abs", TOLERANCE.into()), ("sigma-act", sigma_scale.into())],
        );
        file.open("points-observations", &[]);
        file
    }

    fn tag(&mut self, name: &str, attributes: &[(&str, String)], end: &str) {
        let attributes: String =
            attributes.iter().map(|(key, value)| format!(" {key}=\"{}\"", escaped(value))).collect();
        self.text += &format!("{:1$}<{name}{attributes}{end}\n", "", self.open.len());
    }

    pub fn element(&mut self, name: &str, attributes: &[(&str, String)]) {
        self.tag(name, attributes, "/>");
    }

    pub fn with_text(&mut self, name: &str, attributes: &[(&str, String)], text: &str) {
        self.tag(name, attributes, &format!(">{}</{name}>", escaped(text)));
    }

    pub fn open(&mut self, name: &'static str, attributes: &[(&str, String)]) {
        self.tag(name, attributes, ">");
        self.open.push(name);
    }

    pub fn close(&mut self) {
        if let Some(name) = self.open.pop() {
            self.tag(&format!("/{name}"), &[], ">");
        }
    }

    pub fn finish(mut self) -> String {
        while !self.open.is_empty() {
            self.close();
        }
        self.text
    }
}
