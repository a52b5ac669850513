//! Chooses which functions to inline, from the calls that have a literal name.
//!
//! A function's *size* includes all that is inlined into it, so sizes are worked out from the leaves up. One that is
//! tiny, or is called from one place, is inlined wherever it is called. Any other is inlined at calls that may repeat, up
//! to a size that is the same for the whole program: the greatest with which the program grows by no more than its
//! allowance. So a small program is inlined throughout, and a large one keeps all but its smallest functions.

use crate::ska::Program;
use crate::ska::syntax::outline::Resolution;
use crate::ska::syntax::{Op, Side};

/// The size up to which a call costs about as much as the function.
const TINY: usize = 30;
/// The same, for a function that builds a string. A key that it returns from a real call would lose its table.
const TINY_BUILDER: usize = 120;
/// The largest function that is ever inlined. A larger one spends little of its time on the call.
const LARGEST: usize = 1200;
/// The limits that are tried, in turn.
const LIMITS: [usize; 6] = [LARGEST, 600, 300, 150, 75, TINY];
/// The number of operations up to which inlining may grow a program, beyond a quarter of its own.
const ALLOWANCE: usize = 2500;

/// A call whose function is known.
#[derive(Clone, Copy)]
struct Site {
    callee: usize,
    is_in_loop: bool,
}

pub(crate) struct CallGraph {
    /// By function, as are the others.
    sites: Vec<Vec<Site>>,
    /// How many sites call it.
    callers: Vec<u32>,
    /// Whether it may run many times.
    is_hot: Vec<bool>,
    /// Whether all that it leads to is known, and none of that is recursive.
    is_bounded: Vec<bool>,
    builds_string: Vec<bool>,
    sizes: Vec<usize>,
    limit: usize,
}

impl CallGraph {
    pub fn new(program: &Program) -> Self {
        let (outline, count) = (program.outline(), program.outline().bodies.len());
        let sites = Vec::from_iter(outline.bodies.iter().enumerate().map(|(caller, body)| {
            Vec::from_iter(body.calls.iter().filter_map(|&position| {
                let name = outline.strings[position as usize][Side::Source as usize]?;
                let Resolution::Only(callee) = outline.meaning(name) else { return None };
                let is_loop =
                    callee as usize == caller && program.code.ops[position as usize] == Op::TailCall;
                (!is_loop).then_some(Site {
                    callee: callee as usize,
                    is_in_loop: outline.is_in_loop[position as usize],
                })
            }))
        }));
        let mut callers = vec![0; count];
        sites.iter().flatten().for_each(|site| callers[site.callee] += 1);
        let builds_string = outline.bodies.iter().map(|body| body.builds_string).collect();
        let mut graph = Self {
            sites,
            callers,
            is_hot: vec![false; count],
            is_bounded: vec![false; count],
            builds_string,
            sizes: Vec::new(),
            limit: 0,
        };

        let order = graph.postorder();
        for &caller in &order {
            let sites = &graph.sites[caller];
            graph.is_bounded[caller] = sites.len() == outline.bodies[caller].calls.len()
                && sites.iter().all(|it| graph.is_bounded[it.callee]);
        }
        for &caller in order.iter().rev() {
            // A function with no known caller is reached by computed names, and one with several may be recursive.
            graph.is_hot[caller] |= caller + 1 < count && graph.callers[caller] != 1;
            for site in &graph.sites[caller] {
                graph.is_hot[site.callee] |= graph.is_hot[caller] || site.is_in_loop;
            }
        }
        let length = program.code.ops.len();
        for limit in LIMITS {
            graph.limit = limit;
            if graph.measure(program, &order) <= (length + length / 4).max(ALLOWANCE) {
                break;
            }
        }
        graph
    }

    /// The functions, each after those that it calls, as far as recursion allows.
    fn postorder(&self) -> Vec<usize> {
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.sites.len()]);
        for root in (0..self.sites.len()).rev() {
            let mut path =
                Vec::from_iter((!std::mem::replace(&mut is_seen[root], true)).then_some((root, 0)));
            while let Some((function, next)) = path.pop() {
                let Some(site) = self.sites[function].get(next) else {
                    order.push(function);
                    continue;
                };
                path.push((function, next + 1));
                path.extend(
                    (!std::mem::replace(&mut is_seen[site.callee], true)).then_some((site.callee, 0)),
                );
            }
        }
        order
    }

    /// Works out the sizes under the current limit, and returns that of the program.
    fn measure(&mut self, program: &Program, order: &[usize]) -> usize {
        // A recursive call meets a function that has no size yet, and is not inlined.
        self.sizes = vec![usize::MAX; self.sites.len()];
        let mut is_called = Vec::from_iter(self.callers.iter().map(|&callers| callers == 0));
        for &caller in order {
            let mut size = program.outline().bodies[caller].ops;
            for &Site { callee, is_in_loop } in &self.sites[caller] {
                if self.inlines(callee, is_in_loop || self.is_hot[caller]) {
                    size += self.sizes[callee];
                    self.builds_string[caller] |= self.builds_string[callee];
                } else {
                    is_called[callee] = true;
                }
            }
            self.sizes[caller] = size;
        }
        self.sizes.iter().zip(is_called).filter_map(|(&size, is_called)| is_called.then_some(size)).sum()
    }

    pub fn size(&self, function: usize) -> usize {
        self.sizes[function]
    }

    pub fn may_recurse(&self, function: usize) -> bool {
        !self.is_bounded[function]
    }

    /// How often a recursive function is likely to call itself: at all of its sites but one.
    pub fn recursive_calls(&self, function: usize) -> usize {
        (self.callers[function] as usize).max(2) - 1
    }

    /// Whether to inline a call of `function`.
    pub fn inlines(&self, function: usize, may_repeat: bool) -> bool {
        let tiny = if self.builds_string[function] { TINY_BUILDER } else { TINY };
        let limit = match self.callers[function] {
            0 | 1 => LARGEST,
            _ if may_repeat => self.limit.max(tiny),
            _ => tiny,
        };
        self.sizes[function] <= limit
    }
}
