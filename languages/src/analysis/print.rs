//! The printed form of a [`Graph`]: its blocks, their edges and its loops. What is in a block is for the
//! language to print.

use std::fmt::Display;

use esojit_runtime::Source;

use super::{Graph, Node};
use crate::base::ir_text::{IrText, position};

impl<Facts, Block> Graph<Facts, Block> {
    /// Prints the graph under `title`. For each node, `print_block` prints the facts and the instructions,
    /// and returns the text of the block's exit, which is printed with the successors after it.
    pub fn print(
        &self,
        out: &mut IrText,
        title: impl Display,
        source: &Source,
        mut print_block: impl FnMut(&mut IrText, &Node<Facts, Block>) -> String,
    ) {
        out.section(title);
        for (index, node) in self.nodes.iter().enumerate() {
            let mut remarks = vec![position(source, node.span)];
            remarks.extend((index == self.entry).then(|| "entry".to_owned()));
            remarks.extend(node.is_loop_head.then(|| "loop head".to_owned()));
            remarks.extend((node.loop_depth > 0).then(|| format!("loop depth {}", node.loop_depth)));
            out.label(format_args!("block{index}:"), &remarks.join(", "));

            let exit = print_block(out, node);
            let successors = Vec::from_iter(node.successors.iter().map(|next| format!("block{next}")));
            let arrow = if successors.is_empty() { "" } else { " -> " };
            out.instruction(format_args!("{exit}{arrow}{}", successors.join(", ")), "");
        }
    }
}
