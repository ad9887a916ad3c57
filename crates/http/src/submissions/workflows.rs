//! `config/workflowdefinitions`, `config/workflowsteps` and `config/workflowactions`.

use carrel_domain::workflow::{Choice, Flow, HIGHEST_SCORE, Step};
use carrel_domain::{Error, Named, Page, Result, Window};
use carrel_service::submissions::{configuration, tasks};
use carrel_service::{Linked, Session, Shown};
use serde_json::{Value, json};

use super::definitions::asked_collection;
use crate::call::Call;
use crate::hal::{Link, Shape, declare_shape};
use crate::router::Routes;

const DEFINITIONS: &str = "config/workflowdefinitions";
const STEPS: &str = "config/workflowsteps";
const ACTIONS: &str = "config/workflowactions";
/// What a pool task offers.
pub(super) const CLAIM: Action = Action { name: "claimaction", choices: &[], advanced: None };

#[derive(Clone)]
struct Definition {
    flow: Flow,
    is_default: bool,
}

#[derive(Clone)]
pub(super) struct Action {
    pub(super) name: &'static str,
    choices: &'static [Choice],
    /// A choice that needs a page of its own, and what that page has to know.
    advanced: Option<(Choice, Value)>,
}

declare_shape!(DEFINITION: Definition = Shape {
    name: "workflowdefinition",
    plural: "workflowdefinitions",
    path: |definition| format!("{DEFINITIONS}/{}", definition.flow),
    describe: |definition, out| {
        out.put("id", definition.flow).put("name", definition.flow).put("isDefault", definition.is_default);
    },
    links: vec![
        Link::many("steps", |_, rows: &[Definition], window| Ok(rows.iter().map(|row| Linked::Found(window.cut(row.flow.steps().to_vec()))).collect())),
        Link::many("collections", collections_of),
    ],
});

declare_shape!(STEP: Step = Shape {
    name: "workflowstep",
    plural: "workflowsteps",
    path: |step| format!("{STEPS}/{step}"),
    describe: |step, out| {
        out.put("id", step);
    },
    links: vec![Link::many("workflowactions", |session, steps: &[Step], window| {
        Ok(actions_of(session, steps)?.into_iter().map(|action| Linked::Found(window.cut(vec![action]))).collect())
    })],
});

declare_shape!(ACTION: Action = Shape {
    name: "workflowaction",
    plural: "workflowactions",
    path: |action| format!("{ACTIONS}/{}", action.name),
    describe: |action, out| {
        out.put("id", action.name).put("advanced", action.advanced.is_some()).put("options", action.choices);
        if let Some((choice, info)) = &action.advanced {
            out.put("advancedOptions", [choice]).put("advancedInfo", [info]);
        }
    },
    links: Vec::new(),
});

pub(super) fn actions_of(session: &mut Session<'_>, steps: &[Step]) -> Result<Vec<Action>> {
    let group =
        if steps.contains(&Step::SelectReviewer) { tasks::eligible_reviewers(session)? } else { None };
    let advanced = |choice: Choice, mut info: Value| {
        (info["type"], info["id"]) = (format!("action_info_{choice}").into(), choice.name().into());
        Some((choice, info))
    };
    let action = |step: &Step| Action {
        name: step.action(),
        choices: step.choices(),
        advanced: match step {
            Step::SelectReviewer => advanced(Choice::SelectReviewer, json!({ "group": group })),
            Step::Score => {
                advanced(Choice::Score, json!({ "descriptionRequired": true, "maxValue": HIGHEST_SCORE }))
            }
            _ => None,
        },
    };
    Ok(steps.iter().map(action).collect())
}

fn collections_of(
    session: &mut Session<'_>,
    definitions: &[Definition],
    window: &Window,
) -> Result<Vec<Linked<Page<Shown>>>> {
    let using = |row: &Definition| {
        configuration::collections_where(session, window, |collection| collection.flow() == Some(row.flow))
    };
    definitions.iter().map(using).map(|page| page.map(Linked::Found)).collect()
}

fn definition(session: &Session<'_>, flow: Flow) -> Result<Definition> {
    Ok(Definition { flow, is_default: configuration::settings(session)?.flow_of(None) == flow })
}

fn named<T: Named>(call: &Call<'_, '_>) -> Result<T> {
    configuration::settings(call.session)?;
    T::from_name(call.request.segment("name")).map_err(|error| Error::not_found(error.message))
}

pub(super) fn routes(routes: &mut Routes) {
    [DEFINITIONS, STEPS, ACTIONS].into_iter().for_each(|endpoint| routes.endpoint(endpoint));
    DEFINITION
        .serve(routes, "config/workflowdefinitions/{name}", |call| definition(call.session, named(call)?));
    routes.get(DEFINITIONS, |call| {
        call.list(Flow::ALL.iter().map(|flow| definition(call.session, *flow)).collect::<Result<_>>()?)
    });
    routes.search(DEFINITIONS, "findByCollection", |call| {
        let flow = asked_collection(call)?.flow().unwrap_or(Flow::Default);
        call.one(definition(call.session, flow)?)
    });
    STEP.serve(routes, "config/workflowsteps/{name}", |call| named(call));
    ACTION.serve(routes, "config/workflowactions/{name}", |call| {
        configuration::settings(call.session)?;
        let name = call.request.segment("name");
        let found = actions_of(call.session, Step::ALL)?
            .into_iter()
            .chain([CLAIM])
            .find(|action| action.name == name);
        found.ok_or_else(|| {
            Error::not_found(format!("There is no workflow action {}", carrel_domain::text::quoted(name)))
        })
    });
}
