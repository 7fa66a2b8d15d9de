//! What follows from a point before any simulation: derived parameters, and the requirements that it must meet.

use crate::expression::{EvaluationError, Expression};
use crate::{Context, Simulator, Values};

/// A parameter that is computed from those before it, and from the searched and fixed ones.
#[derive(Clone, Debug, PartialEq)]
pub struct Derived {
    pub name: String,
    pub expr: Expression,
}

impl Derived {
    pub(crate) fn add_to(&self, values: &mut Values, context: &Context) -> Result<(), EvaluationError> {
        let value = self.expr.evaluate(&|name| context.lookup(values, name))?;
        values.insert(self.name.clone(), value);
        Ok(())
    }
}

impl Simulator {
    /// The values that the program gets, or why the point is rejected.
    pub fn admit(&self, mut values: Values, context: &Context) -> Result<Values, String> {
        // A requirement such as `x > 0` explains a failed `log(x)` better than the logarithm does.
        let underived = self.derive(&mut values, context).err();
        for requirement in &self.require {
            match requirement.holds(&|name| values.get(name).cloned()) {
                Ok(true) => {}
                Ok(false) => return Err(format!("`{requirement}` is required, but {}", shown(requirement, &values))),
                Err(error) => return Err(underived.unwrap_or(format!("`{requirement}` cannot be judged: {error}"))),
            }
        }
        underived.map_or(Ok(values), Err)
    }

    /// Adds every derived parameter that has a value. The error is about the first that has none.
    pub(crate) fn derive(&self, values: &mut Values, context: &Context) -> Result<(), String> {
        let mut underived = None;
        for derived in &self.derived {
            if let Err(error) = derived.add_to(values, context) {
                underived.get_or_insert_with(|| format!("`{} = {}` has no value: {error}", derived.name, derived.expr));
            } else if let Some(digits) = self.digits {
                crate::digits::round_value(&mut values[&derived.name], digits);
            }
        }
        underived.map_or(Ok(()), Err)
    }

    /// Whether [`Self::admit`] can reject anything.
    pub fn is_selective(&self) -> bool {
        !self.require.is_empty() || !self.derived.is_empty()
    }
}

fn shown(expression: &Expression, values: &Values) -> String {
    let mut shown = Vec::new();
    for (name, _) in expression.names() {
        let pair = values.get(name).map(|value| format!("{name} = {value}"));
        shown.extend(pair.filter(|pair| !shown.contains(pair)));
    }
    crate::text::quote(&shown.join(", "))
}
