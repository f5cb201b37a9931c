//! Stands in for the vector kernels, which only x86-64 has.

pub enum VectorLanes {}

impl VectorLanes {
    pub fn where_faster(_: usize) -> Option<Self> {
        None
    }

    pub fn advance(&mut self, _: &mut [&mut [u32; 256]], _: &[u32], _: u64) -> bool {
        match *self {}
    }
}

pub fn amd_family() -> Option<u32> {
    None
}

pub fn chacha20_batches(_: &[u8; 32], _: u32, _: &mut [u8]) -> usize {
    0
}

pub fn sha256_pair(_: [&[u32; 256]; 2]) -> Option<[[u8; 32]; 2]> {
    None
}
