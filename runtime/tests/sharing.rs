//! Ska's registers and lists against a model that copies every string. All engines share the runtime's rules for
//! borrowing an item, so comparing them could not show a fault in those.

use std::{io, mem};

use esojit_runtime::ska::Machine;
use esojit_runtime::{Limits, Run, Stop};

#[derive(Default)]
struct Model {
    source: Vec<u8>,
    dest: Vec<u8>,
    lists: [Vec<Vec<u8>>; 2],
}

fn with_machine(literals: &[Vec<u8>], test: impl FnOnce(&mut Machine, &Run<'_>) -> Result<(), Stop>) {
    let run =
        |run: &mut Run<'_>| test(&mut Machine::new(run, b"name", literals.iter().map(Vec::as_slice))?, run);
    Run::scope(&mut io::empty(), &[], Limits::default(), run).unwrap();
}

#[test]
fn no_change_shows_in_another_string() {
    let literals =
        [0, 1, 7, 24, 25, 140, 300].map(|len| Vec::from_iter((0..len).map(|at: usize| (at + len) as u8)));
    let mut seed = 1u64;
    let mut below = move |limit: usize| {
        seed = seed * 48271 % 0x7fff_ffff;
        (seed >> 8) as usize % limit
    };
    with_machine(&literals, |machine, run| {
        let (memory, mut model) =
            (&run.memory, Model { lists: [vec![b"name".to_vec()], vec![]], ..Model::default() });
        for step in 0..200_000 {
            let (item, literal, [list, backup]) = (below(3), below(literals.len()), &mut model.lists);
            match below(32) {
                0..=5 => {
                    machine.item_or_empty(item as i64, memory)?;
                    model.dest = list.get(item).cloned().unwrap_or_default();
                }
                6..=10 => {
                    machine.set_item(item as i64, memory)?;
                    list.resize(list.len().max(item + 1), Vec::new());
                    list[item].clone_from(&model.source);
                }
                11..=16 => {
                    machine.swap_strings();
                    mem::swap(&mut model.source, &mut model.dest);
                }
                17..=22 => {
                    for _ in 0..[1, 1, 1, 2, 40][below(5)] {
                        let (len, byte) = (model.dest.len(), below(256) as u8);
                        let at = [below(len + 1), below(len + 1), len, len + below(4)][below(4)].min(600);
                        machine.set_byte(at as i64, byte, memory)?;
                        model.dest.resize(len.max(at + 1), b' ');
                        model.dest[at] = byte;
                    }
                }
                23..=25 if model.dest.len() < 400 => {
                    machine.append(memory)?;
                    model.dest.extend(&model.source);
                }
                28 => {
                    machine.swap_lists();
                    mem::swap(list, backup);
                }
                29 if list.len() < 6 => {
                    machine.push(memory)?;
                    list.push(model.source.clone());
                }
                30 if below(4) == 0 && list.len() < 6 => {
                    machine.append_backup(run)?;
                    list.extend_from_slice(backup);
                }
                31 if below(8) == 0 => {
                    machine.clear_list(memory)?;
                    list.clear();
                }
                _ => {
                    machine.set_source(literal as u32);
                    model.source.clone_from(&literals[literal]);
                }
            }
            assert_eq!(
                [machine.source().bytes(), machine.dest().bytes()],
                [&model.source, &model.dest],
                "{step}"
            );
            assert_eq!(
                machine.lists().contents().map(|items| Vec::from_iter(items.map(Vec::from))),
                model.lists,
                "{step}"
            );
        }
        Ok(())
    });
}

/// A string that is copied moves, so the moves count the copies.
#[test]
fn an_item_is_copied_only_as_often_as_its_room_doubles() {
    type Change = fn(&mut Machine, i64, &Run<'_>) -> Result<(), Stop>;
    let changes: [Change; 3] = [
        |machine, _, run| machine.append(&run.memory),
        |machine, turn, run| machine.set_byte(200 + turn, b'x', &run.memory),
        |machine, turn, run| machine.set_byte(turn % 200, b'x', &run.memory),
    ];
    for change in changes {
        with_machine(&[vec![b'.'; 200], b"piece".to_vec()], |machine, run| {
            machine.set_source(0);
            machine.set_item(0, &run.memory)?;
            let mut copies = 0;
            for turn in 0..20_000 {
                machine.item(0, &run.memory)?;
                machine.set_source(1);
                let start = machine.dest().bytes().as_ptr();
                change(machine, turn, run)?;
                copies += usize::from(machine.dest().bytes().as_ptr() != start);
                machine.swap_strings();
                machine.set_item(0, &run.memory)?;
            }
            assert!(copies <= 10, "{copies}");
            Ok(())
        });
    }
}
