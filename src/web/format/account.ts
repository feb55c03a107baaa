const ALPHABET = '123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz';
const ADDRESS = /^[1-9A-HJ-NP-Za-km-z]{46,50}$/;

/** The sr25519 keys of `//Alice` to `//Ferdie`, and their likes on chains with 20-byte accounts. */
const DEV_ACCOUNTS = new Map([
  ['Alice', '0xd43593c715fdd31c61141abd04a99fd6822c8558854ccde39a5684e7a56da27d'],
  ['Bob', '0x8eaf04151687736326c9fea17e25fc5287613693c912909cb226aa4794f26a48'],
  ['Charlie', '0x90b5ab205c6974c9ea841be688864633dc9ca8a357843eeacf2314649965fe22'],
  ['Dave', '0x306721211d5404bd9da88e0204360a1a9ab8b87c66c1bc2fcdd37f3c2222cc20'],
  ['Eve', '0xe659a7a1628cdd93febc04a4e0646ea20e9f5f0ce097d9a05290d4a9e054df4e'],
  ['Ferdie', '0x1cbd2d43530a44705ad088af313e18f80b53ef16b36177cd4b77b846f2a5f07c'],
  ['Alith', '0xf24ff3a9cf04c71dbc94d0b566f7a27b94566cac'],
  ['Baltathar', '0x3cd0a705a2dc65e5b1e1205896baa2be8a07c6e0'],
  ['Charleth', '0x798d4ba9baf0064ec19eb4f0a1a45785ae9d6dfc'],
  ['Dorothy', '0x773539d4ac0e786233d90a233654ccee26a613d9'],
  ['Ethan', '0xff64d3f6efe2317ee2807d223a0bdc4c0c49dfdb'],
  ['Faith', '0xc0f0f4ab324c46e55d02d0033343b4be8a55532d'],
]);

/** The names of the development accounts that have this many bytes. */
export function devNamesFor(length = 32): string[] {
  return [...DEV_ACCOUNTS].flatMap(([name, key]) => (key.length === 2 + 2 * length ? [name] : []));
}

/** By its form alone; the node checks the checksum. */
export function looksLikeAddress(text: string): boolean {
  return ADDRESS.test(text) && /\D/.test(text);
}

/** The public key of an SS58 address, which stands before its two bytes of checksum. */
export function publicKeyOf(account: string): string {
  if (!looksLikeAddress(account)) return account.toLowerCase();
  let number = 0n;
  for (const digit of account) number = number * 58n + BigInt(ALPHABET.indexOf(digit));
  const key = BigInt.asUintN(256, number >> 16n);
  return `0x${key.toString(16).padStart(64, '0')}`;
}

export function devNameOf(publicKey: string): string | undefined {
  return [...DEV_ACCOUNTS].find(([, key]) => key === publicKey)?.[0];
}

/** The key of `alice` or `//Alice`. */
export function devKeyOf(name: string): string | undefined {
  const wanted = name.trim().replace(/^\/\//, '').toLowerCase();
  return [...DEV_ACCOUNTS].find(([known]) => known.toLowerCase() === wanted)?.[1];
}
