//! Scopes, and the forms that name variables. A variable lives in a register unless a function captures it or
//! it is a member of an environment. Only a scope with such variables has an object.

use super::{Compiler, Holds, Want};
use crate::nibi::bytecode::{Address, Cold, Dst, Intent, Layout, Lookup, Op, Reg, Scoped};
use crate::nibi::resolve::{
    Effects, Expr, Kind, Purpose, ScopeId, ScopeKind, TOP_SCOPE, UseId, VariableId, append,
};

/// Where a variable lives.
#[derive(Clone, Copy)]
pub(super) enum Storage {
    Register(Reg),
    /// In the object at this index among the open ones.
    Slot {
        object: usize,
        slot: u32,
    },
}

/// The layout of the top scope that the REPL's pieces share, before it has any name.
pub(super) fn shared_top() -> Layout {
    let (names, variables, members) = Default::default();
    Layout {
        kind: ScopeKind::Top,
        parent: None,
        names,
        variables,
        members,
        size: None,
        is_record: false,
        register: Reg::FUNCTION,
    }
}

impl Compiler<'_> {
    pub(super) fn lay_out_scopes(&mut self) {
        for scope in &self.scopes.scopes {
            let variables = scope.variables.iter().map(|&id| &self.scopes.variables[id]);
            let names: Vec<_> = variables.clone().map(|variable| variable.name).collect();
            let has_members = !self.by_name && matches!(scope.kind, ScopeKind::Env(_));
            let layout = Layout {
                kind: scope.kind,
                parent: scope.parent.map(|parent| self.layout(parent)),
                members: names.iter().copied().zip(0..).filter(|_| has_members).collect(),
                names,
                variables: Vec::new(),
                size: (!self.by_name)
                    .then(|| variables.filter(|variable| variable.is_on_heap).count() as u32),
                is_record: false,
                register: Reg::FUNCTION,
            };
            self.code.layouts.push(layout);
        }
        if self.purpose == Purpose::Repl {
            self.extend_shared_top();
        }
    }

    /// Gives each variable of a piece's top scope its slot in the shared one. A piece that finds variables by name
    /// does this too, so that no slot is added while code runs.
    fn extend_shared_top(&mut self) {
        let Layout { names, members, .. } = &mut self.code.layouts[0];
        for &id in &self.scopes.scopes[TOP_SCOPE].variables {
            let name = self.scopes.variables[id].name;
            let slot = *members.entry(name).or_insert_with(|| append(names, name));
            self.storage[id] = Storage::Slot { object: 0, slot };
        }
    }

    /// Starts a piece at the REPL, whose register 0 leads to the shared top scope.
    pub(super) fn enter_shared_top(&mut self) {
        let (dst, size) = (self.allocate(), self.code.layouts[0].names.len() as u32);
        self.emit(Op::Alias { dst, src: Reg::FUNCTION });
        self.objects.push(dst);
        let own = &mut self.code.layouts[self.first_layout as usize];
        (own.register, own.size) = (dst, Some(size));
    }

    pub(super) fn layout(&self, scope: ScopeId) -> u32 {
        self.first_layout + scope as u32
    }

    /// The register with the innermost scope that has an object.
    pub(super) fn innermost_object(&self) -> Reg {
        self.objects[self.frame.outer_objects..].last().copied().unwrap_or(Reg::FUNCTION)
    }

    /// Compiles `body` in a new scope. The variables in `given` have registers already.
    pub(super) fn scoped<T>(
        &mut self,
        scope: ScopeId,
        given: &[(VariableId, Reg)],
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (outer, objects) = (self.scope, self.objects.len());
        self.enter(scope, given);
        let compiled = body(self);
        self.scope = outer;
        self.objects.truncate(objects);
        compiled
    }

    pub(super) fn enter(&mut self, id: ScopeId, given: &[(VariableId, Reg)]) {
        let (scope, layout) = (&self.scopes.scopes[id], self.layout(id));
        if scope.is_on_heap || self.by_name && !scope.variables.is_empty() {
            let (parent, dst) = (self.innermost_object(), self.allocate());
            self.emit(Op::OpenScope { dst, parent, layout });
            self.objects.push(dst);
        }
        self.scope = id;
        self.code.layouts[layout as usize].register = self.innermost_object();
        if self.by_name {
            return;
        }
        given.iter().for_each(|&(variable, register)| self.storage[variable] = Storage::Register(register));
        let mut slots = 0..;
        for &id in &scope.variables {
            let variable = &self.scopes.variables[id];
            if variable.is_on_heap {
                self.storage[id] =
                    Storage::Slot { object: self.objects.len() - 1, slot: slots.next().unwrap_or(0) };
            } else if matches!(self.storage[id], Storage::Register(Reg::FUNCTION)) {
                let dst = self.allocate();
                self.storage[id] = Storage::Register(dst);
                // The outermost frame starts out unbound.
                if variable.is_tested && scope.kind != ScopeKind::Top {
                    self.emit(Op::Unbind { dst });
                }
            }
            if let Storage::Register(register) = self.storage[id] {
                self.frame.variables[register.index()] = Some(id);
                if self.purpose == Purpose::Observer {
                    self.code.layouts[layout as usize].variables.push(register);
                }
            }
        }
    }

    fn address(&self, variable: VariableId) -> Address {
        let frame_of = |scope: ScopeId| self.scopes.scopes[scope].frame;
        match self.storage[variable] {
            _ if self.by_name => Address::Named(self.innermost_object()),
            Storage::Register(register)
                if frame_of(self.scopes.variables[variable].scope) == frame_of(self.scope) =>
            {
                Address::Register(register)
            }
            Storage::Register(register) => Address::Global(register),
            Storage::Slot { object, slot } => {
                Address::Scoped(match self.frame.outer_objects.checked_sub(object + 1) {
                    Some(hops) => Scoped { hops: hops as u16, scope: Reg::FUNCTION, slot },
                    None => Scoped { hops: 0, scope: self.objects[object], slot },
                })
            }
        }
    }

    /// A lookup with just the address of a variable of the innermost scope.
    pub(super) fn own_lookup(&mut self, variable: VariableId) -> u32 {
        let (name, addresses) = (self.scopes.variables[variable].name, [self.address(variable)].into());
        append(&mut self.code.lookups, Lookup { name, addresses })
    }

    fn lookup(&mut self, id: UseId) -> u32 {
        let mention = &self.scopes.uses[id];
        let addresses = match self.by_name {
            true => [Address::Named(self.innermost_object())].into(),
            false => mention.candidates.iter().map(|&variable| self.address(variable)).collect(),
        };
        append(&mut self.code.lookups, Lookup { name: mention.name, addresses })
    }

    /// The address of the variable that `expr` names, if it is sure to be bound.
    fn sure_address(&self, expr: &Expr) -> Option<Address> {
        let Kind::Name(id) = expr.kind else { return None };
        let mention = &self.scopes.uses[id];
        mention.is_sure.then(|| self.address(mention.candidates[0]))
    }

    pub(super) fn sure_register(&self, expr: &Expr) -> Option<Reg> {
        match self.sure_address(expr)? {
            Address::Register(register) => Some(register),
            _ => None,
        }
    }

    pub(super) fn name(&mut self, id: UseId, want: Want) {
        let mention = &self.scopes.uses[id];
        match mention.candidates[..] {
            [only] => match self.address(only) {
                // Of the instructions on a frame's own registers, only these test whether a variable is
                // bound.
                Address::Register(src) if !mention.is_sure => {
                    self.existing(want, |dst| Op::GetUnsure { dst, src }, |dst| Op::ShareUnsure { dst, src });
                }
                _ => self.variable(only, want),
            },
            _ => {
                let lookup = self.lookup(id);
                self.search(lookup, want);
            }
        }
    }

    fn search(&mut self, lookup: u32, want: Want) {
        self.existing(
            want,
            |dst| Op::Cold(Cold::Get { dst, lookup }),
            |dst| Op::Cold(Cold::Share { dst, lookup }),
        );
    }

    fn variable(&mut self, id: VariableId, want: Want) {
        match self.address(id) {
            Address::Register(register) => self.deliver(register, Holds::Variable, want),
            Address::Global(global) => {
                self.existing(
                    want,
                    |dst| Op::GetGlobal { dst, global },
                    |dst| Op::ShareGlobal { dst, global },
                );
            }
            Address::Scoped(variable) => {
                self.existing(
                    want,
                    |dst| Op::GetScoped { variable, dst },
                    |dst| Op::ShareScoped { variable, dst },
                );
            }
            Address::Named(_) => {
                let lookup = self.own_lookup(id);
                self.search(lookup, want);
            }
        }
    }

    pub(super) fn bind(&mut self, variable: VariableId, value: &Expr, want: Want) {
        if let Address::Register(register) = self.address(variable) {
            self.expression(value, Want::Owned(register.into()));
        } else {
            let src = self.owned(value);
            self.bind_to(variable, src);
        }
        if want != Want::Nothing {
            self.variable(variable, want);
        }
    }

    /// Binds a variable of the innermost scope to the cell that `src` stands for.
    pub(super) fn bind_to(&mut self, variable: VariableId, src: Reg) {
        let op = match self.address(variable) {
            Address::Register(dst) if dst == src => return,
            Address::Register(dst) => Op::Alias { dst, src },
            Address::Scoped(variable) => Op::BindScoped { variable, src },
            Address::Global(_) | Address::Named(_) => {
                Op::Cold(Cold::Bind { lookup: self.own_lookup(variable), src })
            }
        };
        self.emit(op);
    }

    pub(super) fn set(&mut self, [place, value]: &[Expr; 2], want: Want) {
        // Unless the value can bind the name anew, it makes no difference when the name is looked up.
        match self.sure_address(place).filter(|_| value.effects < Effects::Rebinds) {
            Some(Address::Register(register)) => {
                self.expression(value, Want::Owned(Dst { through: true, register }))
            }
            Some(Address::Global(global)) => {
                let (src, transfer) = self.source(value);
                self.emit(Op::SetGlobal { transfer, global, src });
            }
            Some(Address::Scoped(variable)) => {
                let (src, transfer) = self.source(value);
                self.emit(Op::SetScoped { transfer, variable, src });
            }
            Some(Address::Named(_)) | None => return self.set_cell(place, value, want),
        }
        if want != Want::Nothing {
            self.expression(place, want);
        }
    }

    fn set_cell(&mut self, place: &Expr, value: &Expr, want: Want) {
        if let (Kind::At(operands), Want::Nothing) = (&place.unobserved().kind, want)
            && let Some(src) = self.sure_register(value).or_else(|| self.preloaded(value))
        {
            if let Kind::Observed(_) = place.kind {
                self.step(place);
            }
            self.origin = place.unobserved().origin;
            return self.set_at(operands, Self::storing(place, value), src);
        }
        let intent = if want == Want::Nothing { Self::storing(place, value) } else { Intent::Pin };
        let register = self.reference(place, intent);
        self.expression(value, Want::Owned(Dst { through: true, register }));
        self.deliver(register, Holds::Cell, want);
    }

    pub(super) fn drop(&mut self, id: UseId, want: Want) {
        let lookup = self.lookup(id);
        self.cold(Cold::Drop { lookup });
        self.nil(want);
    }

    pub(super) fn environment(&mut self, variable: VariableId, scope: ScopeId, body: &Expr, want: Want) {
        // The result is the environment that the name is bound to, and not a copy. If both can be used, two cells
        // have one header, and that must never be moved or frozen.
        let name = &self.scopes.variables[variable];
        let is_name_dead = match want {
            _ if name.is_on_heap => false,
            Want::Return => true,
            _ => !name.is_mentioned && self.purpose == Purpose::Run,
        };
        let object = self.scoped(scope, &[], |this| {
            let (functions, object, layout) = (this.functions, this.innermost_object(), this.layout(scope));
            this.expression(body, Want::Nothing);
            if !this.by_name && this.functions == functions && (is_name_dead || !want.is_cell()) {
                this.code.layouts[layout as usize].is_record = true;
                this.emit(Op::CloseRecord { scope: object });
            }
            object
        });
        self.bind_to(variable, object);
        self.deliver(object, if is_name_dead || want.is_cell() { Holds::Cell } else { Holds::Value }, want);
    }
}
