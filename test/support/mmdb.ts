const END_OF_DATA = Buffer.from("\xab\xcd\xefMaxMind.com", "latin1");

/** A value in the format's own encoding: its type in three bits, its size in five, and then its contents. */
function encoded(value): Buffer {
  if (typeof value === "number") return Buffer.from([0xa2, value >> 8, value & 0xff]);
  if (typeof value === "string") return Buffer.concat([Buffer.from([0x40 | value.length]), Buffer.from(value)]);
  const entries = Object.entries(value);
  return Buffer.concat([Buffer.from([0xe0 | entries.length]), ...entries.flat().map(encoded)]);
}

/** A small database in MaxMind's format, from IPv4 networks and their countries: `{ "192.0.2.0/24": "DE" }`. */
export function mmdbOf(countries: Record<string, string>, type = "Test-Country"): Buffer {
  const nodes = [[]];
  let data = Buffer.alloc(16);
  for (const [network, code] of Object.entries(countries)) {
    const [address, length] = network.split("/");
    const bits = address.replace(/(\d+)\.?/g, (_, byte) => Number(byte).toString(2).padStart(8, "0"));
    let node = nodes[0];
    for (const bit of bits.slice(0, length - 1)) node = nodes[(node[bit] ??= { node: nodes.push([]) - 1 }).node];
    node[bits[length - 1]] = { offset: data.length };
    data = Buffer.concat([data, encoded({ country: { iso_code: code } })]);
  }

  const tree = Buffer.alloc(nodes.length * 6);
  nodes
    .flatMap(([left, right]) => [left, right])
    .forEach((link, index) => tree.writeUIntBE(link?.node ?? nodes.length + (link?.offset ?? 0), index * 3, 3));
  const metadata = {
    binary_format_major_version: 2,
    database_type: type,
    ip_version: 4,
    node_count: nodes.length,
    record_size: 24,
  };
  return Buffer.concat([tree, data, END_OF_DATA, encoded(metadata)]);
}
