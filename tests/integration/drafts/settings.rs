//! A site's own `submission.toml`, and its mistakes.

use super::{example, write_settings};
use crate::harness::{Home, column};

#[test]
fn a_mistake_stops_the_start_and_is_named() {
    let home = Home::new(&[]);
    for (right, wrong, said) in [
        ("hint =", "hnit =", "hnit"),
        ("input = \"dropdown\"", "input = \"wheel\"", "wheel"),
        ("required_message =", "required_message", "line 21"),
        ("'97[89][0-9]{10}'", "'(?=9)9'", "look-around"),
        ("vocabulary = \"degrees\"", "", "forms.about, input 2: an input of the kind dropdown needs"),
        (
            "[vocabularies.degrees]",
            "[vocabularies.grades]",
            "forms.about, input 2: there is no 'degrees' in [vocabularies]",
        ),
        ("dc.subject.ddc", "dc.subject.mine", "forms.checks, input 1: the field"),
        ("definition = \"thesis\"", "definition = \"theses\"", "collections.\"123456789/2\".definition"),
        ("\"123456789/2\"", "Theses", "use a handle"),
        ("defaultWorkflow", "quick", "quick"),
        ("\"funding\", ", "\"fonding\", ", "definitions.thesis"),
        ("\"funding\", ", "\"about\", ", "listed twice"),
        ("[uploads.files]", "[uploads.others]", "sections.files"),
        ("[\"short-embargo\"", "[\"long-embargo\"", "uploads.files.conditions"),
        ("group = \"Anonymous\"", "group = \"Staff\"", "conditions.short-embargo.group"),
        ("id = \"geo\"", "id = \"phy\"", "the id phy is also that of"),
        ("thesis = [", "\"a/b\" = [", "a/b"),
    ] {
        assert!(example().contains(right), "{right}");
        write_settings(&home, example().replacen(right, wrong, 1));
        let printed = home.run(&["serve", "--listen", "127.0.0.1:0"], "").expect(1, said);
        assert!(printed.contains("submission.toml"), "{printed}");
    }
}

#[test]
fn a_file_saved_on_windows_reads_the_same() {
    let text = format!("\u{feff}{}", example().replace('\n', "\r\n"));
    for bytes in [text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into_bytes()] {
        let home = Home::new(&[]);
        write_settings(&home, bytes);
        let server = home.serve(&[]);
        let terms = server.anonymous().get("submission/vocabularyEntryDetails/departments:sci/children");
        assert_eq!(column(&terms.expect(200), "display"), ["Physics", "Géologie"]);
    }
}
