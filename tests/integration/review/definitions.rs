//! The routes that describe workflows, their steps and their actions.

use serde_json::json;

use super::Office;
use crate::harness::{UNKNOWN, column};

const DEFINITIONS: &str = "config/workflowdefinitions";

#[test]
fn anyone_who_is_logged_in_reads_the_workflows() {
    let office = Office::using("scoreReview");
    let read = |path: &str| {
        office.anonymous.get(path).expect(401);
        office.stranger.get(path).expect(200)
    };
    assert_eq!(
        column(&read(DEFINITIONS), "name"),
        ["defaultWorkflow", "selectSingleReviewer", "scoreReview"]
    );
    for (name, steps) in [
        ("defaultWorkflow", &["reviewstep", "editstep", "finaleditstep"][..]),
        ("selectSingleReviewer", &["selectReviewerStep", "singleUserReviewStep"]),
        ("scoreReview", &["scoreReviewStep", "evaluationStep"]),
    ] {
        let (path, is_used) = (format!("{DEFINITIONS}/{name}"), name == "scoreReview");
        assert_eq!(read(&path)["isDefault"], is_used);
        assert_eq!(column(&read(&format!("{path}/steps")), "id"), steps);
        assert_eq!(read(&format!("{path}/collections"))["page"]["totalElements"], u8::from(is_used));
    }
    let by_collection = |uuid: &str| format!("{DEFINITIONS}/search/findByCollection?uuid={uuid}");
    assert_eq!(read(&by_collection(&office.collection.uuid))["name"], "scoreReview");
    office.stranger.get(&by_collection(UNKNOWN)).refused(404, UNKNOWN);
    office.stranger.get(&by_collection("x")).refused(400, "uuid");
    let roles = &office.admin.get(&office.collection.path).expect(200)["_links"]["workflowGroups"];
    assert_eq!(
        *roles,
        json!([{ "name": "scorereviewers", "href": office.admin.url(&office.role("scorereviewers")) }])
    );

    let (approve, reject, edit, back) =
        ("submit_approve", "submit_reject", "submit_edit_metadata", "return_to_pool");
    for (step, action, options) in [
        ("reviewstep", "reviewaction", &[approve, reject, back][..]),
        ("editstep", "editaction", &[approve, reject, edit, back]),
        ("finaleditstep", "finaleditaction", &[approve, edit, back]),
        ("selectReviewerStep", "selectrevieweraction", &["submit_select_reviewer", back]),
        ("singleUserReviewStep", "singleuserreviewaction", &[approve, reject, "submit_decline_task"]),
        ("scoreReviewStep", "scorereviewaction", &["submit_score", back]),
    ] {
        assert_eq!(read(&format!("config/workflowsteps/{step}"))["type"], "workflowstep");
        assert_eq!(column(&read(&format!("config/workflowsteps/{step}/workflowactions")), "id"), [action]);
        let shown = read(&format!("config/workflowactions/{action}"));
        assert_eq!(shown["options"], json!(options));
        assert_eq!(shown["advanced"], options.len() == 2);
    }
    let scoring = read("config/workflowactions/scorereviewaction");
    assert_eq!(scoring["advancedOptions"], json!(["submit_score"]));
    let info = &scoring["advancedInfo"][0];
    assert_eq!(
        json!([info["type"], info["maxValue"], info["descriptionRequired"]]),
        json!(["action_info_submit_score", 5, true])
    );
    assert_eq!(read("config/workflowactions/claimaction")["options"], json!([]));

    for endpoint in [DEFINITIONS, "config/workflowsteps", "config/workflowactions"] {
        office.stranger.get(&format!("{endpoint}/nothing")).refused(404, "nothing");
    }
    office.admin.get("config/workflowsteps").expect(405);
    office.admin.get("config/workflowactions").expect(405);
}
