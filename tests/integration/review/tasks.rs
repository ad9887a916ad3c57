//! Pool tasks and claimed tasks.

use serde_json::json;

use super::{APPROVE, CLAIMED, Office, POOLED, claim, decide, task, tasks_of};
use crate::harness::{UNKNOWN, hits, page_rows};

#[test]
fn a_task_and_its_links_are_read_by_its_holders() {
    let office = Office::new();
    let (group, [rita, rolf]) = office.staff("reviewer", ["rita", "rolf"]);
    let paper = office.in_review("On rivers");
    let id = office.admin.get(&paper.path).expect(200)["id"].clone();
    let check = |path: &str, kind: &str, action: &str, holder: (&str, &str)| {
        let links = [
            ("step", json!("reviewstep")),
            ("action", json!(action)),
            ("workflowitem", id.clone()),
            (holder.0, json!(holder.1)),
        ];
        office.denies(|caller| caller.get(path));
        office.author.get(path).expect(403);
        for reader in [&rita, &office.admin] {
            let shown = reader.get(path).expect(200);
            assert_eq!([&shown["type"], &shown["step"], &shown["action"]], [kind, "reviewstep", action]);
            for (link, id) in &links {
                let url = shown["_links"][link]["href"].as_str().unwrap();
                assert_eq!(reader.get(url).expect(200)["id"], *id);
                office.denies(|caller| caller.get(url));
            }
        }
    };
    let pooled = task(&rita, POOLED, &paper.item).unwrap();
    check(&pooled, "pooltask", "claimaction", ("group", &group.uuid));
    rita.get(&format!("{pooled}/eperson")).expect(204);
    rita.get(&pooled.replace(POOLED, CLAIMED)).expect(404);
    for refused in
        [rita.get(POOLED), rita.get(CLAIMED), rita.delete(&pooled), decide(&rita, &pooled, APPROVE)]
    {
        refused.expect(405);
    }

    let claimed = claim(&rita, &paper.item);
    check(&claimed, "claimedtask", "reviewaction", ("owner", &rita.uuid));
    rolf.get(&claimed).expect(403);
    rita.get(&pooled).expect(404);
}

#[test]
fn tasks_are_searched_by_person_and_by_item() {
    let office = Office::new();
    let (_, [rita]) = office.staff("reviewer", ["rita"]);
    let (waiting, taken) = (office.in_review("Waiting"), office.in_review("Taken"));
    claim(&rita, &taken.item);
    for (endpoint, with, without) in
        [(POOLED, &waiting.item, &taken.item), (CLAIMED, &taken.item, &waiting.item)]
    {
        let search = |name: &str, uuid: &str| format!("{endpoint}/search/{name}?uuid={uuid}");
        let count = |path: String| page_rows(&office.admin.get(&path).expect(200)).len();
        assert_eq!(tasks_of(&rita, endpoint), [task(&rita, endpoint, with).unwrap()]);
        office.denies(|caller| caller.get(&search("findByUser", &rita.uuid)));
        assert_eq!([&rita, &office.author].map(|person| count(search("findByUser", &person.uuid))), [1, 0]);

        assert_eq!((task(&rita, endpoint, without), task(&office.stranger, endpoint, with)), (None, None));
        office.anonymous.get(&search("findByItem", &with.uuid)).expect(401);
        office.denies(|caller| caller.get(&search("findAllByItem", &with.uuid)));
        rita.get(&search("findAllByItem", &with.uuid)).expect(403);
        assert_eq!([with, without].map(|item| count(search("findAllByItem", &item.uuid))), [1, 0]);
        for name in ["findByItem", "findAllByItem"] {
            office.admin.get(&search(name, UNKNOWN)).refused(422, UNKNOWN);
            office.admin.get(&search(name, "x")).refused(400, "uuid");
            office.admin.get(&format!("{endpoint}/search/{name}")).refused(400, "uuid");
        }
    }
}

#[test]
fn a_task_is_claimed_by_a_member_and_released_by_its_owner_or_an_administrator() {
    let office = Office::new();
    let (_, [rita, rolf]) = office.staff("reviewer", ["rita", "rolf"]);
    let paper = office.in_review("On rivers");
    let pooled = task(&rita, POOLED, &paper.item).unwrap();
    office.denies(|caller| caller.send_uris("POST", CLAIMED, &[&pooled]));
    office.admin.send_uris("POST", CLAIMED, &[&pooled]).refused(403, "group");
    for uris in [&[][..], &["workflow/pooltasks/999"], &[&paper.path], &[pooled.as_str(), &pooled]] {
        rita.send_uris("POST", CLAIMED, uris).expect(422);
    }
    for releaser in [&rita, &office.admin] {
        let claimed = claim(&rita, &paper.item);
        assert!(tasks_of(&rolf, POOLED).is_empty());
        office.denies(|caller| caller.delete(&claimed));
        rolf.delete(&claimed).expect(403);
        releaser.delete(&claimed).expect(204);
        releaser.delete(&claimed).expect(404);
        assert_eq!((tasks_of(&rolf, POOLED).len(), tasks_of(&rita, CLAIMED).len()), (1, 0));
    }
    decide(&rolf, &claim(&rolf, &paper.item), "return_to_pool=true").expect(204);
    assert_eq!(tasks_of(&rita, POOLED).len(), 1);
}

#[test]
fn a_refused_decision_changes_nothing() {
    let office = Office::new();
    let (_, [rita, rolf]) = office.staff("reviewer", ["rita", "rolf"]);
    let paper = office.in_review("On rivers");
    let claimed = claim(&rita, &paper.item);
    let before = office.admin.get(&paper.item.path).expect(200);
    office.denies(|caller| decide(caller, &claimed, APPROVE));
    for other in [&rolf, &office.author, &office.admin] {
        decide(other, &claimed, APPROVE).refused(403, "holder");
    }
    for (form, cause) in [
        ("", "No option"),
        ("approve=true", "No option"),
        ("submit_anything=true", "submit_anything"),
        ("submit_edit_metadata=true", "does not offer"),
        ("submit_decline_task=true", "does not offer"),
        ("submit_score=true&score=5&review=Fine", "does not offer"),
        ("submit_reject=true", "reason"),
        ("submit_reject=true&reason=+", "reason"),
    ] {
        decide(&rita, &claimed, form).refused(422, cause);
    }
    decide(&rita, "workflow/claimedtasks/999", APPROVE).refused(404, "999");
    assert_eq!(office.admin.get(&paper.item.path).expect(200), before);

    // The first option counts, whatever its value.
    decide(&rita, &claimed, "reason=No&submit_reject=false&submit_approve=true").expect(204);
    assert_eq!(office.state(&paper.item), "draft");
}

#[test]
fn pool_tasks_follow_membership() {
    let office = Office::new();
    let (group, [rita]) = office.staff("reviewer", ["rita"]);
    let (paper, newcomer) = (office.in_review("On rivers"), &office.stranger);
    let has_task = || {
        let count = tasks_of(newcomer, POOLED).len();
        assert_eq!(hits(&newcomer.search("configuration=workflow")).len(), count);
        newcomer.get(&paper.path).expect(if count == 1 { 200 } else { 403 });
        count == 1
    };
    assert!(!has_task());
    office.admin.enrol(&group, &newcomer.account());
    assert!(has_task());
    office.admin.delete(&group.link(&format!("epersons/{}", newcomer.uuid))).expect(204);
    assert!(!has_task());
    newcomer.send_uris("POST", CLAIMED, &[&task(&rita, POOLED, &paper.item).unwrap()]).expect(403);

    let faculty = office.admin.new_group("Faculty");
    office.admin.enrol(&faculty, &newcomer.account());
    office.admin.enrol(&group, &faculty);
    assert!(has_task());
    office.admin.delete(&faculty.path).expect(204);
    assert!(!has_task());
}
