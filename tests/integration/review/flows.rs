//! The three workflows, from the deposit to their ends.

use super::{
    APPROVE, CLAIMED, DRAFTS, Office, POOLED, REJECT, claim, claim_and_decide, decide, deposit, task,
    tasks_of,
};
use crate::harness::{Client, UNKNOWN};

const DECLINE: &str = "submit_decline_task=true";

fn select(people: &[&Client]) -> String {
    people
        .iter()
        .fold("submit_select_reviewer=true".to_owned(), |form, person| form + "&eperson=" + &person.uuid)
}

fn score(points: u32) -> String {
    format!("submit_score=true&score={points}&review=Worth+{points}")
}

#[test]
fn a_rejected_item_starts_again_and_passes_all_three_steps() {
    let office = Office::new();
    let (_, [rita]) = office.staff("reviewer", ["rita"]);
    let (_, [edith]) = office.staff("editor", ["edith"]);
    let (_, [finn]) = office.staff("finaleditor", ["finn"]);
    let draft = office.draft("On rivers");
    let item = &draft.item;
    deposit(&office.author, &draft.path).expect(201);
    claim_and_decide(&rita, item, APPROVE);
    claim_and_decide(&edith, item, REJECT);
    let again = format!("{DRAFTS}/{}", office.find(DRAFTS, item).unwrap()["id"]);
    assert_ne!(again, draft.path);
    edith.get(&item.path).expect(403);

    assert_eq!(deposit(&office.author, &again).expect(201)["step"], "reviewstep");
    for (person, next) in [(&rita, "editstep"), (&edith, "finaleditstep")] {
        claim_and_decide(person, item, APPROVE);
        assert_eq!(office.state(item), next);
    }
    let last = claim(&finn, item);
    decide(&finn, &last, REJECT).refused(422, "does not offer");
    decide(&finn, &last, APPROVE).expect(204);
    assert_eq!(office.state(item), "archived");
    let notes = office.provenance(item);
    assert_eq!(
        ["Submitted by", "Approved for entry", "Too short"].map(|note| notes.matches(note).count()),
        [2, 4, 1]
    );
    assert!(!office.anonymous.get(&item.path).expect(200).to_string().contains("Too short"));
}

#[test]
fn a_step_is_skipped_unless_someone_is_in_its_group_or_below_it() {
    let office = Office::new();
    let (reviewers, []) = office.staff("reviewer", []);
    let faculty = office.admin.new_group("Faculty");
    office.admin.enrol(&reviewers, &faculty);
    office.staff("finaleditor", ["finn"]);
    assert_eq!(office.state(&office.in_review("Skips two").item), "finaleditstep");

    office.admin.enrol(&faculty, &office.stranger.account());
    let paper = office.in_review("Skips one");
    claim_and_decide(&office.stranger, &paper.item, APPROVE);
    assert_eq!(office.state(&paper.item), "finaleditstep");
}

#[test]
fn a_collections_manager_chooses_who_reviews() {
    let office = Office::using("selectSingleReviewer");
    let (_, [manager]) = office.staff("reviewmanagers", ["manager"]);
    let [rita, rolf] = ["rita", "rolf"].map(|name| office.server.user(name));
    let item = &office.in_review("On rivers").item;
    let choosing = claim(&manager, item);
    decide(&manager, &choosing, APPROVE).refused(422, "does not offer");
    decide(&manager, &choosing, &select(&[])).refused(422, "eperson");
    decide(&manager, &choosing, "submit_select_reviewer=true&eperson=x").refused(422, "eperson");
    decide(&manager, &choosing, &format!("{}&eperson={UNKNOWN}", select(&[&rita]))).refused(422, UNKNOWN);
    rita.get(&item.path).expect(403);

    decide(&manager, &choosing, &select(&[&rita, &rolf, &rita])).expect(204);
    for (person, next) in [(&rita, "singleUserReviewStep"), (&rolf, "selectReviewerStep")] {
        assert_eq!(tasks_of(person, CLAIMED).len(), 1);
        decide(person, &task(person, CLAIMED, item).unwrap(), DECLINE).expect(204);
        assert_eq!(office.state(item), next);
        person.get(&item.path).expect(403);
    }
    claim_and_decide(&manager, item, &select(&[&rita, &rolf]));
    decide(&rolf, &task(&rolf, CLAIMED, item).unwrap(), APPROVE).expect(204);
    assert_eq!((office.state(item).as_str(), tasks_of(&rita, CLAIMED).len()), ("archived", 0));

    // With no manager left, declining must not publish the item.
    let item = &office.in_review("Orphan").item;
    claim_and_decide(&manager, item, &select(&[&rita]));
    office.admin.delete(&office.role("reviewmanagers")).expect(204);
    decide(&rita, &task(&rita, CLAIMED, item).unwrap(), DECLINE).expect(204);
    assert_eq!(office.state(item), "draft");
}

#[test]
fn the_sites_managers_stand_in_and_choose_among_the_sites_reviewers() {
    let office = Office::using("selectSingleReviewer");
    let [manager, rita] = ["manager", "rita"].map(|name| office.server.user(name));
    let [managers, reviewers] = ["ReviewManagers", "Reviewers"].map(|name| office.admin.new_group(name));
    office.admin.enrol(&managers, &manager.account());
    office.admin.enrol(&reviewers, &rita.account());
    let item = &office.in_review("On rivers").item;
    office.admin.delete(&managers.path).refused(422, "pending workflow tasks");
    let choosing = claim(&manager, item);
    let action = manager.get(&format!("{choosing}/action")).expect(200);
    assert_eq!(action["advancedInfo"][0]["group"], reviewers.uuid);
    // The interface offers the members of that group to choose from.
    assert_eq!(manager.names(&reviewers.link("epersons")), ["rita@example.org"]);
    office.denies(|caller| caller.get(&reviewers.link("epersons")));
    decide(&manager, &choosing, &select(&[&office.stranger])).refused(422, "Reviewers");
    manager.get(&office.stranger.account().path).expect(403);
    decide(&manager, &choosing, &select(&[&rita])).expect(204);
    manager.get(&rita.account().path).expect(403);
    decide(&rita, &task(&rita, CLAIMED, item).unwrap(), REJECT).expect(204);
    assert_eq!(office.state(item), "draft");

    let (_, [own]) = office.staff("reviewmanagers", ["own"]);
    office.in_review("On lakes");
    assert_eq!([&own, &manager].map(|person| tasks_of(person, POOLED).len()), [1, 0]);
}

#[test]
fn two_scores_with_a_mean_of_three_archive_an_item() {
    let office = Office::using("scoreReview");
    let (_, [ann, bob, cyd]) = office.staff("scorereviewers", ["ann", "bob", "cyd"]);
    let item = &office.in_review("Good enough").item;
    let (pooled, first) = (task(&ann, POOLED, item).unwrap(), claim(&ann, item));
    for form in ["score=6&review=x", "score=-1&review=x", "score=2.5&review=x", "review=x"] {
        decide(&ann, &first, &format!("submit_score=true&{form}")).refused(422, "score");
    }
    decide(&ann, &first, "submit_score=true&score=3").refused(422, "review");
    decide(&ann, &first, APPROVE).refused(422, "does not offer");
    ann.send_uris("POST", CLAIMED, &[&pooled]).refused(422, "already");
    decide(&ann, &first, &score(1)).expect(204);
    ann.send_uris("POST", CLAIMED, &[&pooled]).refused(422, "already");
    assert_eq!([&ann, &bob].map(|person| tasks_of(person, POOLED).len()), [0, 1]);
    let second = claim(&bob, item);
    assert_eq!((office.state(item).as_str(), task(&cyd, POOLED, item)), ("scoreReviewStep", None));
    decide(&bob, &second, &score(5)).expect(204);
    assert_eq!(office.state(item), "archived");
    assert!(office.provenance(item).contains("Worth 5"));

    let item = &office.in_review("Not quite").item;
    let (first, second) = (claim(&ann, item), claim(&cyd, item));
    decide(&ann, &first, &score(2)).expect(204);
    decide(&cyd, &second, &score(3)).expect(204);
    assert_eq!(office.state(item), "draft");
}

#[test]
fn a_change_of_workflow_warns_of_idle_reviewers_and_leaves_their_group_in_reach() {
    let office = Office::new();
    office.staff("editor", ["edna"]);
    let (editors, reviewers) = (office.role("editor"), office.role("reviewer"));
    let home = office.server.kill();
    std::fs::write(home.data().join("submission.toml"), "collections.default.workflow = 'scoreReview'")
        .unwrap();
    let server = home.serve(&[]);
    assert!(server.home.log().contains("in no role of its workflow scoreReview"));
    let admin = server.admin();
    admin.get(&reviewers).refused(404, "scorereviewers");
    admin.get(&editors).expect(200);
    admin.delete(&editors).expect(204);
    admin.get(&editors).expect(404);
}
