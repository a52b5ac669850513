//! Checks what the VM's fast path takes on trust: that no register, jump or index of a reachable instruction
//! is out of range. Debug builds check all code as it is compiled.

use super::code::{Action, Code, Layout, Site};
use super::op::{Cold, Op, Reg, Scoped};
use super::operands::Operand;
use crate::nibi::resolve::ScopeKind;

/// Verifies the functions and files whose headers are at `first` or later. An error names the instruction.
pub(crate) fn verify(code: &Code, first: usize) -> Result<(), String> {
    if code.sites.len() != code.ops.len() {
        return Err("the instructions and their sites differ in number".to_owned());
    }
    // The header of the function that each instruction has been reached from.
    let mut owners = vec![None; code.ops.len() - first];
    for (header, &op) in code.ops.iter().enumerate().skip(first) {
        let Op::Function { parameters, frame, .. } = op else { continue };
        let verifier = Verifier { code, frame, is_file: code.files.contains(&(header as u32)) };
        let blame =
            |index: usize, fault: Fault| format!("instruction {index}, {:?}: {fault}", code.ops[index]);
        verifier.window(Reg::FUNCTION, parameters).map_err(|fault| blame(header, fault))?;

        let mut edges = vec![(header, header + 1)];
        while let Some((from, to)) = edges.pop() {
            let owner = to.checked_sub(first).and_then(|index| owners.get_mut(index));
            let owner = owner.ok_or_else(|| blame(from, "it leads out of the code"))?;
            match owner.replace(header) {
                Some(earlier) if earlier == header => {}
                None if !matches!(code.ops[to], Op::Function { .. }) => {
                    let successors = verifier.instruction(to).map_err(|fault| blame(to, fault))?;
                    edges.extend(successors.into_iter().map(|next| (to, next)));
                }
                _ => return Err(blame(from, "it leads into another function")),
            }
        }
    }
    Ok(())
}

type Fault = &'static str;

fn require(holds: bool, fault: Fault) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(fault) }
}

/// Checks the instructions of one function or file.
struct Verifier<'a> {
    code: &'a Code,
    /// The first register beyond the frame.
    frame: Reg,
    is_file: bool,
}

impl Verifier<'_> {
    /// Checks the instruction at `index`, and returns those that can run next in the same frame.
    fn instruction(&self, index: usize) -> Result<Vec<usize>, Fault> {
        let (op, site) = (self.code.ops[index], &self.code.sites[index]);
        require(site.top <= self.frame, "it has more registers in use than its frame has")?;
        let mut successors = match op {
            Op::Return { .. } => require(!self.is_file, "a file has no caller").map(|()| vec![])?,
            Op::Cold(Cold::EndFile | Cold::ReturnFromFile { .. } | Cold::Exit | Cold::End { .. }) => {
                require(self.is_file, "a function must return").map(|()| vec![])?
            }
            Op::Jump { .. } | Op::Closure { .. } | Op::Cold(Cold::Throw { .. } | Cold::Fail { .. }) => vec![],
            // These may skip the next instruction.
            Op::CountUp(_)
            | Op::CountUpSmall(_)
            | Op::CountDown(_)
            | Op::CountDownSmall(_)
            | Op::Import { .. } => {
                vec![index + 1, index + 2]
            }
            _ => vec![index + 1],
        };
        for operand in op.operands() {
            let target = |offset: i32| index.wrapping_add_signed(offset as isize);
            match (operand, op) {
                (Operand::Jump(offset), _) => successors.push(target(offset)),
                (Operand::Callee(offset), Op::CallDirectly { function, .. }) => {
                    self.window(function, self.parameters(target(offset))?)?;
                }
                (Operand::Callee(offset), _) => _ = self.parameters(target(offset))?,
                _ => self.operand(operand, site)?,
            }
        }

        let mut next_handler = site.handler;
        while let Some(index) = next_handler {
            let handler = self.code.handlers.get(index as usize).ok_or("it has no such handler")?;
            match handler.action {
                Action::Catch { target, message } => {
                    self.window(message, 0)?;
                    successors.push(target as usize);
                }
                Action::Restore { lookup, saved } => {
                    self.window(saved, 0)?;
                    self.operand(Operand::Lookup(lookup), site)?;
                }
            }
            next_handler = handler.outer;
        }
        Ok(successors)
    }

    fn operand(&self, operand: Operand, site: &Site) -> Result<(), Fault> {
        let Code { literals, lookups, layouts, files, .. } = self.code;
        match operand {
            Operand::Register(register) | Operand::Through(register) => self.window(register, 0),
            Operand::Window(first, more) => self.window(first, more),
            Operand::Global(register) => {
                let is_inside = matches!(self.code.ops[0], Op::Function { frame, .. } if register < frame);
                require(is_inside, "a global is outside the outermost frame")
            }
            Operand::Scoped(variable) => {
                self.window(variable.scope, 0)?;
                let size = self.scope(variable, site).ok_or("it names a scope that is not open")?.size;
                require(size.is_some_and(|size| variable.slot < size), "a slot is outside its scope")
            }
            Operand::Lookup(index) => {
                let lookup = lookups.get(index as usize).ok_or("there is no such lookup")?;
                lookup.addresses.iter().try_for_each(|&address| self.operand(address.into(), site))
            }
            Operand::Constant(index) => {
                require((index as usize) < literals.constants.len(), "there is no such constant")
            }
            Operand::Failure(index) => {
                require((index as usize) < literals.failures.len(), "there is no such failure")
            }
            Operand::Layout(index) => require((index as usize) < layouts.len(), "there is no such layout"),
            // A file that is compiled in place has no header.
            Operand::File(file) if layouts[0].size.is_none() => {
                require((file as usize) < files.len(), "there is no such file")
            }
            _ => Ok(()),
        }
    }

    /// Checks `first` and `more` registers after it.
    fn window(&self, first: Reg, more: u32) -> Result<(), Fault> {
        require(first.plus(more as usize) < self.frame, "a register is outside its frame")
    }

    /// The count of parameters of the function whose header should be at `index`.
    fn parameters(&self, index: usize) -> Result<u32, Fault> {
        match self.code.ops.get(index) {
            Some(&Op::Function { parameters, .. }) => Ok(parameters),
            _ => Err("its function has no header"),
        }
    }

    /// The layout of the scope object that holds `variable`, for an instruction at `site`.
    fn scope(&self, variable: Scoped, site: &Site) -> Option<&Layout> {
        let layout = |index: Option<u32>| self.code.layouts.get(index? as usize);
        let is_call = |scope: &Layout| matches!(scope.kind, ScopeKind::Call(_));
        // A scope with no object of its own names the register of the one around it.
        let has_object = |scope: &&Layout| {
            let shares = !is_call(scope)
                && layout(scope.parent).is_some_and(|parent| parent.register == scope.register);
            scope.register != Reg::FUNCTION && !shares
        };
        let mut open = std::iter::successors(layout(Some(site.layout)), |inner| layout(inner.parent));
        let register = variable.scope;
        if register == Reg::FUNCTION {
            open.find(|scope| is_call(scope))?;
            return open.filter(has_object).nth(variable.hops.into());
        }
        open.filter(has_object).skip_while(|scope| scope.register != register).nth(variable.hops.into())
    }
}

#[cfg(test)]
mod tests {
    use esojit_runtime::Source;

    use super::*;
    use crate::base::imports::Importer;
    use crate::nibi::compile::Bytecode;
    use crate::nibi::syntax::{Files, TopLevel};

    const PROGRAM: &str = r#"(:= g 1) (fn f [a] (fn h [] (? a (+ g 1) "text"))) (try (f 1) (put $e))"#;

    /// Verifies [`PROGRAM`] after `damage` has been done to each of its instructions.
    fn verify_damaged(damage: fn(&mut Op)) -> Result<(), String> {
        let mut files = Files::default();
        files.add(&Source::new("p", PROGRAM), TopLevel::InstructionLists, &mut Importer::default()).unwrap();
        let mut code = Bytecode::of_program(&files).unwrap().into_code();
        code.ops.iter_mut().for_each(damage);
        verify(&code, 0)
    }

    macro_rules! assert_finds {
        ($pattern:pat => $damage:expr, $fault:literal) => {
            let error = verify_damaged(|op| {
                if let $pattern = op {
                    $damage
                }
            });
            assert!(error.as_ref().is_err_and(|error| error.ends_with($fault)), "{error:?}");
        };
    }

    #[test]
    fn each_kind_of_damage_is_found() {
        assert_eq!(verify_damaged(|_| {}), Ok(()));
        assert_finds!(Op::Return { src } => *src = src.plus(50), "outside its frame");
        assert_finds!(Op::Function { parameters, .. } => *parameters += 50, "outside its frame");
        assert_finds!(Op::GetGlobal { global, .. } => *global = global.plus(50), "the outermost frame");
        assert_finds!(Op::GetScoped { variable, .. } => variable.slot += 1, "outside its scope");
        assert_finds!(Op::GetScoped { variable, .. } => variable.hops += 1, "not open");
        assert_finds!(Op::Constant { index, .. } => *index += 1, "no such constant");
        assert_finds!(Op::JumpTrue { offset, .. } => *offset += 1000, "out of the code");
        assert_finds!(Op::Closure { offset, .. } => *offset = 1, "into another function");
        assert_finds!(Op::CallDirectly { offset, .. } => *offset += 1, "has no header");
        assert_finds!(Op::Cold(last @ Cold::End { .. }) => *last = Cold::Print { src: Reg::FUNCTION }, "out of the code");
    }
}
