//! The search of the runtime's hash table of short keys, in line. The key is two words in registers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_runtime::abi::layout;
use esojit_runtime::ska::key_words;

use crate::codegen::{Area, Builder};

/// Looks for the key that has `bytes`. If it is there, `found` is given its bucket and ends the block.
pub(super) fn probe(
    b: &mut Builder<'_, '_>,
    bytes: &[Value],
    found: impl FnOnce(&mut Builder<'_, '_>, Value),
) {
    let (first, rest) = bytes.split_at(bytes.len().min(8));
    let (low, high, [_, length_tag]) = (b.pack(first), b.pack(rest), key_words(&vec![0; bytes.len()]));
    let words = [low, b.ins().bor_imm_u(high, length_tag as i64)];

    let machine = b.machine();
    let [buckets, count, seed, other_seed] =
        [layout::BUCKETS, layout::BUCKET_COUNT, layout::HASH_SEEDS, layout::HASH_SEEDS + 8]
            .map(|offset| b.load(I64, Area::Machine, machine, offset));
    let (left, right) = (b.ins().bxor(words[0], seed), b.ins().bxor(words[1], other_seed));
    let mixed = folded_product(b, left, right);
    let (hash, mask) = (folded_product(b, mixed, seed), b.ins().iadd_imm_s(count, -1));

    let [again, equal, unequal, vacant] = [(); 4].map(|()| b.sibling_block());
    let number = b.append_block_param(again, I64);
    b.ins().jump(again, &[hash.into()]);
    b.switch_to_block(again);
    let position = b.ins().band(number, mask);
    let offset = b.ins().imul_imm_s(position, layout::BUCKET_SIZE);
    let bucket = b.ins().iadd(buckets, offset);
    let held = [0, 8].map(|word| b.load(I64, Area::Cells, bucket, layout::BUCKET_WORDS + word));
    let differences = [0, 1].map(|word| b.ins().bxor(held[word], words[word]));
    let difference = b.ins().bor(differences[0], differences[1]);
    let is_equal = b.ins().icmp_imm_u(IntCC::Equal, difference, 0);
    b.ins().brif(is_equal, equal, &[], unequal, &[]);

    b.enter(equal);
    found(b, bucket);

    b.enter(unequal);
    let following = b.ins().iadd_imm_u(position, 1);
    b.ins().brif(held[1], again, &[following.into()], vacant, &[]);
    b.seal_block(again);
    b.enter(vacant);
}

fn folded_product(b: &mut Builder<'_, '_>, left: Value, right: Value) -> Value {
    let (low, high) = (b.ins().imul(left, right), b.ins().umulhi(left, right));
    b.ins().bxor(low, high)
}
