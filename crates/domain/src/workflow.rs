//! Review: the steps that a deposit passes through, as a state machine.

use serde::{Deserialize, Serialize};

use crate::named::named_enum;
use crate::role::Role;
use crate::{Error, Named, ObjectId, Result, text};

pub const HIGHEST_SCORE: u32 = 5;
const PASSING_MEAN: u32 = 3;
const SCORES_NEEDED: usize = 2;

named_enum! {
    Flow, "workflow" {
        Default = "defaultWorkflow",
        SelectSingleReviewer = "selectSingleReviewer",
        ScoreReview = "scoreReview",
    }
}

named_enum! {
    Step, "workflow step" {
        Review = "reviewstep",
        Edit = "editstep",
        FinalEdit = "finaleditstep",
        SelectReviewer = "selectReviewerStep",
        SingleUserReview = "singleUserReviewStep",
        Score = "scoreReviewStep",
        /// Takes no time and no person: the last score decides it.
        Evaluation = "evaluationStep",
    }
}

named_enum! {
    /// What a step offers to whoever holds its task.
    Choice, "option" {
        Approve = "submit_approve",
        Reject = "submit_reject",
        EditMetadata = "submit_edit_metadata",
        SelectReviewer = "submit_select_reviewer",
        Decline = "submit_decline_task",
        Score = "submit_score",
        ReturnToPool = "return_to_pool",
    }
}

impl Flow {
    pub fn steps(self) -> &'static [Step] {
        match self {
            Self::Default => &[Step::Review, Step::Edit, Step::FinalEdit],
            Self::SelectSingleReviewer => &[Step::SelectReviewer, Step::SingleUserReview],
            Self::ScoreReview => &[Step::Score, Step::Evaluation],
        }
    }

    pub fn roles(self) -> Vec<Role> {
        self.steps().iter().filter_map(|step| step.role()).collect()
    }
}

impl Step {
    /// Whose pool its tasks lie in.
    pub fn role(self) -> Option<Role> {
        match self {
            Self::Review => Some(Role::Reviewer),
            Self::Edit => Some(Role::Editor),
            Self::FinalEdit => Some(Role::FinalEditor),
            Self::SelectReviewer => Some(Role::ReviewManager),
            Self::Score => Some(Role::ScoreReviewer),
            Self::SingleUserReview | Self::Evaluation => None,
        }
    }

    /// DSpace's name for what is done in the step.
    pub fn action(self) -> &'static str {
        match self {
            Self::Review => "reviewaction",
            Self::Edit => "editaction",
            Self::FinalEdit => "finaleditaction",
            Self::SelectReviewer => "selectrevieweraction",
            Self::SingleUserReview => "singleuserreviewaction",
            Self::Score => "scorereviewaction",
            Self::Evaluation => "evaluationaction",
        }
    }

    pub fn choices(self) -> &'static [Choice] {
        use Choice::{Approve, Decline, EditMetadata, Reject, ReturnToPool, Score, SelectReviewer};
        match self {
            Self::Review => &[Approve, Reject, ReturnToPool],
            Self::Edit => &[Approve, Reject, EditMetadata, ReturnToPool],
            Self::FinalEdit => &[Approve, EditMetadata, ReturnToPool],
            Self::SelectReviewer => &[SelectReviewer, ReturnToPool],
            Self::SingleUserReview => &[Approve, Reject, Decline],
            Self::Score => &[Score, ReturnToPool],
            Self::Evaluation => &[],
        }
    }

    pub fn edits(self) -> bool {
        self.choices().contains(&Choice::EditMetadata)
    }

    /// A review stays in the flow that it began in, whatever the settings say by now.
    pub fn flow(self) -> Flow {
        Flow::ALL.iter().copied().find(|flow| flow.steps().contains(&self)).unwrap_or(Flow::Default)
    }
}

/// The roles that have a group with someone in it. A step whose role has none is skipped.
pub type Staff = [(Role, ObjectId)];

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Review {
    pub step: Step,
    /// The group that takes the step's tasks; `None` where people were chosen for it.
    pub group: Option<ObjectId>,
    /// Those who hold a task now.
    pub claimants: Vec<ObjectId>,
    pub scores: Vec<Score>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Score {
    pub by: ObjectId,
    pub points: u32,
    pub comment: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Decision {
    Approve,
    Reject {
        reason: String,
    },
    /// Editing itself is done by patches, so this changes nothing.
    EditMetadata,
    SelectReviewers(Vec<ObjectId>),
    Decline,
    Score {
        points: u32,
        comment: String,
    },
    Release,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Outcome {
    /// The same step goes on.
    Continue(Review),
    /// Another step begins, and its people are to be told.
    Enter(Review),
    Archive {
        remarks: Option<String>,
    },
    Return {
        reason: String,
    },
}

impl Decision {
    fn choice(&self) -> Choice {
        match self {
            Self::Approve => Choice::Approve,
            Self::Reject { .. } => Choice::Reject,
            Self::EditMetadata => Choice::EditMetadata,
            Self::SelectReviewers(_) => Choice::SelectReviewer,
            Self::Decline => Choice::Decline,
            Self::Score { .. } => Choice::Score,
            Self::Release => Choice::ReturnToPool,
        }
    }
}

pub fn start(flow: Flow, staff: &Staff) -> Outcome {
    first_staffed(flow.steps(), staff)
}

fn first_staffed(steps: &[Step], staff: &Staff) -> Outcome {
    let staffed = |step: &Step| {
        staff
            .iter()
            .find(|(role, _)| step.role() == Some(*role))
            .map(|(_, group)| Review::new(*step, Some(*group)))
    };
    steps.iter().find_map(staffed).map_or(Outcome::Archive { remarks: None }, Outcome::Enter)
}

impl Review {
    fn new(step: Step, group: Option<ObjectId>) -> Self {
        Self { step, group, claimants: Vec::new(), scores: Vec::new() }
    }

    /// The group whose members may claim a task now.
    pub fn pool(&self) -> Option<ObjectId> {
        let needed = if self.step == Step::Score { SCORES_NEEDED } else { 1 };
        self.group.filter(|_| self.claimants.len() + self.scores.len() < needed)
    }

    pub fn involves(&self, person: ObjectId) -> bool {
        self.claimants.contains(&person) || self.scores.iter().any(|score| score.by == person)
    }

    pub fn claim(mut self, person: ObjectId) -> Result<Outcome> {
        if self.involves(person) {
            return Err(Error::invalid("You have already claimed a task in this step"));
        }
        if self.pool().is_none() {
            return Err(Error::invalid("The task has already been claimed by someone else"));
        }
        self.claimants.push(person);
        Ok(Outcome::Continue(self))
    }

    /// Giving a task up is always possible, even in a step that has no pool.
    pub fn decide(mut self, person: ObjectId, decision: Decision, staff: &Staff) -> Result<Outcome> {
        if !self.claimants.contains(&person) {
            return Err(Error::forbidden("Access is denied: this needs the holder of the task"));
        }
        if decision != Decision::Release && !self.step.choices().contains(&decision.choice()) {
            let offered: Vec<_> = self.step.choices().iter().map(|choice| choice.name()).collect();
            return Err(Error::invalid(format!(
                "The step {} does not offer {}; it offers {}",
                self.step,
                decision.choice(),
                offered.join(", ")
            )));
        }
        if decision != Decision::EditMetadata {
            self.claimants.retain(|claimant| *claimant != person);
        }
        match decision {
            Decision::Approve => {
                let later: Vec<Step> = self
                    .step
                    .flow()
                    .steps()
                    .iter()
                    .copied()
                    .skip_while(|step| *step != self.step)
                    .skip(1)
                    .collect();
                Ok(first_staffed(&later, staff))
            }
            Decision::Reject { reason } => {
                Ok(Outcome::Return { reason: text::required("reason", &reason, 100_000)? })
            }
            Decision::SelectReviewers(people) if people.is_empty() => {
                Err(Error::invalid("No reviewer was chosen: give the parameter 'eperson'"))
            }
            Decision::SelectReviewers(claimants) => {
                Ok(Outcome::Enter(Self { claimants, ..Self::new(Step::SingleUserReview, None) }))
            }
            Decision::Score { points, comment } => self.score(Score {
                by: person,
                points,
                comment: text::required("review", &comment, 100_000)?,
            }),
            Decision::Decline | Decision::Release if self.group.is_none() && self.claimants.is_empty() => {
                Ok(match start(self.step.flow(), staff) {
                    // A refusal to review must not publish the item.
                    Outcome::Archive { .. } => {
                        Outcome::Return { reason: "No one is left to review it.".to_owned() }
                    }
                    again => again,
                })
            }
            Decision::Decline | Decision::Release | Decision::EditMetadata => Ok(Outcome::Continue(self)),
        }
    }

    fn score(mut self, score: Score) -> Result<Outcome> {
        if score.points > HIGHEST_SCORE {
            return Err(Error::invalid(format!(
                "The score must be from 0 to {HIGHEST_SCORE}, not {}",
                score.points
            )));
        }
        self.scores.push(score);
        if self.scores.len() < SCORES_NEEDED {
            return Ok(Outcome::Continue(self));
        }
        let (sum, count) =
            (self.scores.iter().map(|score| score.points).sum::<u32>(), self.scores.len() as u32);
        let comments: Vec<_> =
            self.scores.iter().map(|score| format!("{} - {}", score.points, score.comment)).collect();
        let remarks = format!(
            "Mean score {} of {HIGHEST_SCORE}. Reviews: {}",
            f64::from(sum) / f64::from(count),
            comments.join("; ")
        );
        Ok(if sum >= PASSING_MEAN * count {
            Outcome::Archive { remarks: Some(remarks) }
        } else {
            Outcome::Return { reason: remarks }
        })
    }
}
