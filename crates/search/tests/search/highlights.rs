//! Highlights.

use carrel_search::{Document, Highlights};

use crate::fixture::*;

fn marked(document: &Document, text: &str) -> Highlights {
    let results = Fixture::new(std::slice::from_ref(document)).index.search(&public(), &query(text)).unwrap();
    results.highlighter.mark(&public(), &results.hits.rows[0], &document.object, &[])
}

#[test]
fn matches_are_marked_in_escaped_text() {
    let document = item(
        1,
        &[("dc.title", "<b>Running</b> & Müller's run 東京大学"), ("dc.contributor.author", "Muller, A.")],
    );
    let title = |text| marked(&document, text)["dc.title"].concat();
    assert_eq!(title("runs"), "&lt;b&gt;<em>Running</em>&lt;/b&gt; &amp; Müller&#39;s <em>run</em> 東京大学");
    assert!(
        title("\"s run\" 大学")
            .ends_with("Running&lt;/b&gt; &amp; Müller&#39;<em>s</em> <em>run</em> 東京<em>大学</em>")
    );
    assert!(title("mul*").contains("<em>Müller</em>"));
    let only_author =
        Highlights::from([("dc.contributor.author".to_owned(), vec!["<em>Muller</em>, A.".to_owned()])]);
    assert_eq!(marked(&document, "author:muller OR NOT running"), only_author);
    assert_eq!(marked(&document, ""), Highlights::new());
}

#[test]
fn an_abstract_gives_two_short_excerpts() {
    let text = format!("{}needle ", "häystack ".repeat(100)).repeat(3);
    let snippets =
        &marked(&item(1, &[("dc.description.abstract", &text)]), "needle")["dc.description.abstract"];
    assert_eq!(snippets.len(), 2);
    for snippet in snippets {
        assert!((200..=260).contains(&snippet.chars().count()), "{snippet}");
        assert!(
            snippet.starts_with("häystack ")
                && snippet.ends_with(" häystack")
                && snippet.contains("<em>needle</em>")
        );
    }
}
