//! The types that are certain, and the operations that will fail on them or lose a fraction.

use esojit_runtime::Diagnostic;

use super::Linter;
use super::usage::{Context, Usage};
use crate::nibi::resolve::{Constant, Expr, Kind, Literals, Scopes};
use crate::nibi::syntax::{Keyword, Number, Operator};

/// How often the variables' types are revised before they are given up.
const MOST_ROUNDS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Integer,
    Double,
    String,
    List,
    Function,
    Environment,
}

const NUMBER: &[Type] = &[Type::Integer, Type::Double];

/// `an integer`, or `a number` for both kinds.
fn words(types: &[Type]) -> &'static str {
    match types {
        [Type::Integer] => "an integer",
        [Type::Double] => "a double",
        [Type::String] => "a string",
        [Type::List] => "a list",
        [Type::Function] => "a function",
        [Type::Environment] => "an environment",
        _ => "a number",
    }
}

/// The type of each variable that never has another.
pub(super) struct Types<'a> {
    scopes: &'a Scopes,
    literals: &'a Literals,
    variables: Vec<Option<Type>>,
}

impl<'a> Types<'a> {
    /// Gives each variable the type of its first value, and then drops each type that another assignment contradicts,
    /// until none changes.
    pub fn new(usage: &Usage<'a>, literals: &'a Literals) -> Self {
        let mut types = Self { scopes: usage.scopes, literals, variables: vec![None; usage.variables.len()] };
        for &(variable, value) in &usage.assignments {
            let uses = usage.variables[variable];
            if !uses.is_shared && !uses.is_exposed {
                types.variables[variable] = types.variables[variable].or(types.of(value));
            }
        }
        for _ in 0..MOST_ROUNDS {
            let mut is_stable = true;
            for &(variable, value) in &usage.assignments {
                if types.variables[variable].is_some_and(|assumed| types.of(value) != Some(assumed)) {
                    (types.variables[variable], is_stable) = (None, false);
                }
            }
            if is_stable {
                return types;
            }
        }
        types.variables.fill(None);
        types
    }

    pub fn of(&self, expr: &Expr) -> Option<Type> {
        use Operator::{Add, Divide, Multiply, Power, Subtract};
        match &expr.kind {
            Kind::Fold(Add | Subtract | Multiply | Divide | Power, operands) => {
                self.of(&operands[0]).filter(|first| NUMBER.contains(first))
            }
            Kind::Number(Number::Integer(_)) | Kind::Fold(..) | Kind::Len(_) => Some(Type::Integer),
            Kind::Number(Number::Double(_)) => Some(Type::Double),
            Kind::Spawn(_) | Kind::Push(..) => Some(Type::List),
            Kind::Function { .. } => Some(Type::Function),
            Kind::Env { .. } => Some(Type::Environment),
            Kind::Clone(value) => self.of(value),
            &Kind::Constant(index) => match self.literals.constants[index as usize] {
                Constant::String(_) => Some(Type::String),
                Constant::List(_) => Some(Type::List),
                _ => None,
            },
            &Kind::Name(id) => {
                let mut all =
                    self.scopes.uses[id].candidates.iter().map(|&variable| self.variables[variable]);
                all.next()?.filter(|&first| all.all(|other| other == Some(first)))
            }
            _ => None,
        }
    }
}

/// The types that the operand at `index` may have, if not all.
fn wanted(kind: &Kind, index: usize) -> Option<&'static [Type]> {
    match (kind, index) {
        (Kind::At(_) | Kind::Iter(..), 0) | (Kind::Push(..), 1) => Some(&[Type::List]),
        (Kind::At(_) | Kind::Spawn(_), 1) | (Kind::Assert(_), 0) => Some(&[Type::Integer]),
        (Kind::If(..), 0) | (Kind::Loop(..), 1) => Some(NUMBER),
        (Kind::Fold(operator, _), _) if !operator.takes_anything() => Some(NUMBER),
        (Kind::Call(_), 0) => Some(&[Type::Function]),
        (Kind::Member(..), _) => Some(&[Type::Environment]),
        _ => None,
    }
}

impl Linter<'_> {
    pub(super) fn check_types(&mut self, expr: &Expr, context: Context, types: &Types<'_>) {
        if !context.is_tried {
            self.check_operands(expr, types);
        }
        if let Kind::Fold(operator, operands) = &expr.kind {
            for later in &operands[1..] {
                self.check_truncation(*operator, &operands[0], later, types);
                let divides = matches!(operator, Operator::Divide | Operator::Remainder);
                if divides && !context.is_tried && later.small_integer() == Some(0) {
                    self.warn(later.origin, || Diagnostic::warning("this always divides by zero"));
                }
            }
        }
    }

    fn check_operands(&mut self, expr: &Expr, types: &Types<'_>) {
        let operands = expr.kind.operands();
        let misfit = |index: usize, operand: &Expr| {
            let wanted = wanted(&expr.kind, index)?;
            types.of(operand).filter(|found| !wanted.contains(found)).map(|found| (wanted, found))
        };
        let misfits = operands.iter().enumerate().map(|(index, operand)| (operand, misfit(index, operand)));
        let Some((operand, (wanted, found))) = misfits.filter_map(|(at, misfit)| Some((at, misfit?))).next()
        else {
            return;
        };
        let keyword = expr.origin.keyword;
        let user = match (keyword, &expr.kind) {
            (Some(keyword), _) => format!("`{}`", keyword.spelling()),
            (None, Kind::Call(_)) => "a call".into(),
            (None, _) => "an accessor".into(),
        };
        let help = match (&expr.kind, keyword) {
            (Kind::At(pair) | Kind::Push(_, pair) | Kind::Spawn(pair), Some(keyword))
                if misfit(0, &pair[1]).is_none() && misfit(1, &pair[0]).is_none() =>
            {
                let [first, second] = [1, 0].map(|index| self.text(pair[index].origin));
                Some(format!("the arguments are swapped: write `({} {first} {second})`", keyword.spelling()))
            }
            (Kind::Call(_), _) => {
                Some("the operator or function comes first, and `[ ]` groups statements".into())
            }
            (Kind::At(_) | Kind::Spawn(_), _) if found == Type::Double && wanted == [Type::Integer] => {
                Some(format!("`(+ 0 {})` truncates it", self.text(operand.origin)))
            }
            _ => keyword.map(Keyword::usage).map(|usage| format!("the form is `{usage}`")),
        };
        let message =
            format!("this always fails: {user} needs {}, but is given {}", words(wanted), words(&[found]));
        self.warn(operand.origin, || Diagnostic { help, ..Diagnostic::warning(message) });
    }

    /// Warns where an integer first operand makes a double lose its fraction. Truncation may be intended, as in
    /// `(+ 0 x)`, `(* 1 x)` or with two variables, so one of the operands has to be a literal other than those.
    fn check_truncation(&mut self, operator: Operator, first: &Expr, later: &Expr, types: &Types<'_>) {
        use Operator::*;
        let loses_fraction = match (operator, first.small_integer(), &later.kind) {
            (Remainder | BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight, ..) => false,
            (.., Kind::Number(Number::Double(double))) => double.fract() != 0.0,
            (Add, Some(0), _) | (Multiply, Some(1), _) | (_, None, _) => false,
            _ => types.of(later) == Some(Type::Double),
        };
        if loses_fraction && types.of(first) == Some(Type::Integer) {
            let [integer, double] = [first, later].map(|operand| self.text(operand.origin));
            let mend = match first.kind {
                Kind::Number(_) => format!("{integer}.0"),
                _ => format!("(+ 0.0 {integer})"),
            };
            self.warn(later.origin, || {
                Diagnostic::warning(format!("`{double}` loses its fraction here"))
                    .note("an operator works in the type of its first argument, which is an integer")
                    .help(format!("write `{mend}` for `{integer}`"))
            });
        }
    }
}
