//! Finds the references into lists that need not pin them.
//!
//! A function is *pure* if it writes only to variables of its own, defines no function, and calls only pure ones.
//! While it runs, nothing outside it changes. Its result is *transient* if every caller only reads it, and does so
//! before anything is written. In a function that is both, a reference into an argument or an outer variable is
//! never written through and never sees a write. So a recursive walk leaves a shared tree as it is.

use super::hir::{Expr, Kind};
use super::scopes::{ScopeId, Scopes, TOP_SCOPE, UseId, VariableId};

/// For each use of a name: whether references into its value are only read, and end before any write.
pub(crate) fn read_only_roots(scopes: &Scopes, program: &Expr) -> Vec<bool> {
    let mut writes = Writes {
        scopes,
        is_impure: Spreading::new(scopes),
        functions: vec![None; scopes.scopes.len()],
        cells: vec![Cell::Own; scopes.variables.len()],
    };
    writes.expression(program, TOP_SCOPE);
    let is_outside = Vec::from_iter((0..scopes.uses.len()).map(|id| writes.names_only(id, Cell::Outside)));
    let is_impure = writes.is_impure.finish();

    let mut results = Results { scopes, is_impure: &is_impure, lasts: Spreading::new(scopes) };
    results.expression(program, Fate::Dropped, None);
    // These functions may be called from places that the walk does not see.
    let unknown = (0..scopes.uses.len()).filter(|&id| scopes.function(id).is_none());
    unknown.flat_map(|id| &scopes.uses[id].candidates).for_each(|&variable| results.lasts.set(variable));
    scopes.members.values().flatten().for_each(|&member| results.lasts.set(member));
    let lasts = results.lasts.finish();

    let qualifies = |frame: ScopeId| writes.functions[frame].is_some_and(|it| !is_impure[it] && !lasts[it]);
    let frames = scopes.uses.iter().map(|mention| scopes.scopes[mention.scope].frame);
    frames.zip(is_outside).map(|(frame, is_outside)| is_outside && qualifies(frame)).collect()
}

/// A property of variables, which each passes on to some others.
pub(super) struct Spreading {
    pending: Vec<VariableId>,
    successors: Vec<Vec<VariableId>>,
}

impl Spreading {
    pub fn new(scopes: &Scopes) -> Self {
        Self { pending: Vec::new(), successors: vec![Vec::new(); scopes.variables.len()] }
    }

    pub fn set(&mut self, variable: VariableId) {
        self.pending.push(variable);
    }

    pub fn pass(&mut self, from: VariableId, to: VariableId) {
        self.successors[from].push(to);
    }

    /// For each variable, whether it has the property.
    pub fn finish(&mut self) -> Vec<bool> {
        let mut holds = vec![false; self.successors.len()];
        while let Some(variable) = self.pending.pop() {
            holds[variable] = true;
            self.pending.append(&mut self.successors[variable]);
        }
        holds
    }
}

/// Whose cell a variable is bound to, as its own function sees it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cell {
    Own,
    Outside,
    Either,
}

/// Finds the functions that are not pure. Each goes by the variable that it is bound to.
struct Writes<'a> {
    scopes: &'a Scopes,
    is_impure: Spreading,
    /// For the scope of each call, its function.
    functions: Vec<Option<VariableId>>,
    cells: Vec<Cell>,
}

impl Writes<'_> {
    fn names_only(&self, id: UseId, wanted: Cell) -> bool {
        let (Scopes { scopes, variables, .. }, mention) = (self.scopes, &self.scopes.uses[id]);
        mention.candidates.iter().all(|&variable| {
            let is_local = scopes[variables[variable].scope].frame == scopes[mention.scope].frame;
            wanted == if is_local { self.cells[variable] } else { Cell::Outside }
        })
    }

    fn expression(&mut self, expr: &Expr, frame: ScopeId) {
        let is_in = |place: &Expr, cell| place.root().is_some_and(|id| self.names_only(id, cell));
        let is_pure = match &expr.kind {
            Kind::Set(operands) => is_in(&operands[0], Cell::Own),
            Kind::Push(_, operands) => is_in(&operands[1], Cell::Own),
            Kind::Drop(_) => false,
            Kind::Iter(_, variable, operands) => {
                self.cells[*variable] =
                    if is_in(&operands[0], Cell::Outside) { Cell::Outside } else { Cell::Either };
                true
            }
            Kind::Call(operands) => {
                let callee = operands[0].name().and_then(|id| self.scopes.function(id));
                callee
                    .zip(self.functions[frame])
                    .map(|(callee, own)| self.is_impure.pass(callee, own))
                    .is_some()
            }
            Kind::Function { variable, scope, parameters, body } => {
                parameters.iter().for_each(|&parameter| self.cells[parameter] = Cell::Outside);
                self.functions[*scope] = Some(*variable);
                self.expression(body, *scope);
                false
            }
            _ => true,
        };
        self.functions[frame].filter(|_| !is_pure).into_iter().for_each(|own| self.is_impure.set(own));
        expr.kind.operands().iter().for_each(|operand| self.expression(operand, frame));
    }
}

/// What becomes of an expression's cell.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Dropped,
    /// It is read before anything is written.
    Read,
    /// It is the result of this function.
    Returned(VariableId),
    Lasts,
}

/// Finds the functions whose result is not transient.
struct Results<'a> {
    scopes: &'a Scopes,
    is_impure: &'a [bool],
    lasts: Spreading,
}

impl Results<'_> {
    /// Returns whether `expr`, which is in `function`, may write to a cell.
    fn expression(&mut self, expr: &Expr, fate: Fate, function: Option<VariableId>) -> bool {
        let operands = expr.kind.operands();
        let writes_itself = match &expr.kind {
            Kind::Function { variable, body, .. } => {
                if fate != Fate::Dropped {
                    self.lasts.set(*variable);
                }
                self.expression(body, Fate::Returned(*variable), Some(*variable));
                false
            }
            Kind::Call(_) => {
                operands[0].name().and_then(|id| self.scopes.function(id)).is_none_or(|callee| {
                    match fate {
                        Fate::Dropped | Fate::Read => {}
                        Fate::Returned(caller) => self.lasts.pass(caller, callee),
                        Fate::Lasts => self.lasts.set(callee),
                    }
                    self.is_impure[callee]
                })
            }
            Kind::Set(_) | Kind::Push(..) => true,
            _ => false,
        };
        // An operand whose cell may lead to the result. It is used even if the result is dropped.
        let leading = |writes_later: bool| match fate {
            _ if writes_later => Fate::Lasts,
            Fate::Dropped => Fate::Read,
            _ => fate,
        };
        let mut writes = writes_itself;
        for (index, operand) in operands.iter().enumerate().rev() {
            let fate = match (&expr.kind, index) {
                (Kind::Return(_), _) => function.map_or(Fate::Read, Fate::Returned),
                (Kind::Sequence(_) | Kind::Observed(_), _) if index + 1 == operands.len() => fate,
                (Kind::If(..), 1..) | (Kind::Try(..), _) => fate,
                (Kind::Loop(..), 2) if fate != Fate::Dropped => Fate::Lasts,
                (Kind::Call(_), 1..) | (Kind::At(_) | Kind::Member(..), 0) => leading(writes),
                (Kind::Set(_) | Kind::Iter(..), 0) | (Kind::Push(..), 1) => Fate::Lasts,
                (Kind::Loop(..), 1) => Fate::Read,
                (
                    Kind::Sequence(_) | Kind::Loop(..) | Kind::Iter(..) | Kind::Env { .. } | Kind::Import(..),
                    _,
                ) => Fate::Dropped,
                _ => Fate::Read,
            };
            writes |= self.expression(operand, fate, function);
        }
        writes
    }
}
