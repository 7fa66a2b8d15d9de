//! Which kept files belong to an evaluation, or why it has none.

use crate::error::{Error, Result};
use crate::history::find_result;
use crate::project::{Project, STUDY_FILE, gactl};
use gactl_controller::journal::{EvaluationResult, Lineage, Results};
use gactl_simwrap::program::Kept;
use gactl_study::{EvaluationId, KeepWhich, Study};

pub struct KeptFiles {
    /// The evaluation whose files these are: the one asked for, or the one whose point it repeats.
    pub simulated: EvaluationId,
    pub attempts: Vec<Kept>,
    /// The attempt that gave the result; otherwise one that succeeded; otherwise the latest.
    pub chosen: Kept,
    /// The chosen attempt failed, and the evaluation has succeeded since or is still open.
    pub is_superseded: bool,
}

impl KeptFiles {
    pub fn find(project: &Project, lineage: &Lineage, asked: EvaluationId) -> Result<Self> {
        let result = find_result(Results::new(&*project.host, lineage), asked)?;
        let found = Self::of_result(project, lineage, asked, result.as_ref())?;
        found.ok_or_else(|| nothing_kept(&lineage.tip().study, asked, result.as_ref()))
    }

    /// Only if the files of an attempt that succeeded were kept.
    pub fn of_success(project: &Project, lineage: &Lineage, asked: EvaluationId) -> Result<Option<Self>> {
        let result = find_result(Results::new(&*project.host, lineage), asked)?;
        Ok(Self::of_result(project, lineage, asked, result.as_ref())?.filter(|kept| !kept.chosen.failed))
    }

    fn of_result(
        project: &Project,
        lineage: &Lineage,
        asked: EvaluationId,
        result: Option<&EvaluationResult>,
    ) -> Result<Option<Self>> {
        let study = &lineage.tip().study;
        let simulated = result.and_then(|result| result.cached_from).unwrap_or(asked);
        if let Some(newer) = Kept::newer(project.run.path(), simulated) {
            return Err(newer.into());
        }
        let mut attempts = Kept::of(project.run.path(), simulated);
        match result {
            // Another branch may have given the same number to another point.
            Some(result) => {
                let values = study.space.values(&result.point);
                attempts.retain(|kept| kept.parameters == values);
            }
            // An evaluation that is still being retried has no result, but may have failed attempts.
            None => attempts.retain(|kept| kept.failed),
        }
        let counted = result.and_then(|result| result.attempt);
        let chosen = attempts.iter().max_by_key(|kept| (Some(kept.attempt) == counted, !kept.failed, kept.attempt));
        let Some(chosen) = chosen.cloned() else { return Ok(None) };
        let is_superseded = chosen.failed && result.is_none_or(|result| !result.is_failed());
        Ok(Some(Self { simulated, attempts, chosen, is_superseded }))
    }
}

fn nothing_kept(study: &Study, asked: EvaluationId, result: Option<&EvaluationResult>) -> Error {
    let Some(result) = result else {
        return Error::input(format!("evaluation {asked} has no result, and no kept files"));
    };
    let keep_all = format!(
        "`{}` writes its input files again. With `keep = \"all\"` in {STUDY_FILE}, later evaluations keep theirs",
        gactl(&format!("replay {asked} --prepare"))
    );
    let (reason, hint) = match (study.simulator.keep.which, &result.failure) {
        (_, Some(failure)) if result.attempts == 0 => ("it was never simulated", failure.message.clone()),
        (KeepWhich::None, _) => ("the study keeps none", keep_all),
        (KeepWhich::Failed, _) if !result.is_failed() => ("the study keeps only those of failures", keep_all),
        (KeepWhich::Best, _) if !result.is_failed() => ("it is not among the best", keep_all),
        _ => (
            "the cap was reached, or the program never ran to an end",
            "Remove directories from run/kept, or raise `size` and `inodes` under `keep`".to_owned(),
        ),
    };
    Error::failed(format!("evaluation {asked} has no kept files: {reason}")).hint(hint)
}
