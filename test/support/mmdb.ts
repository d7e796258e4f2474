// Writes a small database in MaxMind's format: https://maxmind.github.io/MaxMind-DB/
import ipaddr from "ipaddr.js";

const TYPES = { string: 2, uint32: 6, map: 7 };

function encoded(value) {
  const head = (type, size) => Buffer.of((TYPES[type] << 5) | size);
  if (typeof value === "string") return Buffer.concat([head("string", value.length), Buffer.from(value)]);
  if (typeof value === "number")
    return Buffer.concat([head("uint32", 4), Buffer.from(Uint32Array.of(value).buffer).reverse()]);
  return Buffer.concat([head("map", Object.keys(value).length), ...Object.entries(value).flat().map(encoded)]);
}

/** In a tree of IPv6 addresses, those of IPv4 lie behind 96 zeros. */
function bitsOf(network) {
  const [address, length] = ipaddr.parseCIDR(network);
  const bits = address.toByteArray().map((byte) => byte.toString(2).padStart(8, "0"));
  return [..."0".repeat(address.kind() === "ipv4" ? 96 : 0), ...bits.join("").slice(0, length)].map(Number);
}

/** @param records By network, such as `198.51.100.0/24`: a country's code, or a whole record. */
export function mmdbOf(records, type = "Test-Country") {
  const nodes = [[]];
  let data = Buffer.alloc(16);
  for (const [network, record] of Object.entries(records)) {
    const bits = bitsOf(network);
    const last = bits
      .slice(0, -1)
      .reduce((node, bit) => nodes[(node[bit] ??= { node: nodes.push([]) - 1 }).node], nodes[0]);
    last[bits.at(-1)] = { offset: data.length };
    data = Buffer.concat([data, encoded(typeof record === "string" ? { country: { iso_code: record } } : record)]);
  }
  const tree = Buffer.alloc(nodes.length * 6);
  nodes.forEach((node, index) => {
    for (const bit of [0, 1])
      tree.writeUIntBE(node[bit]?.node ?? nodes.length + (node[bit]?.offset ?? 0), index * 6 + bit * 3, 3);
  });
  const metadata = {
    node_count: nodes.length,
    record_size: 24,
    ip_version: 6,
    database_type: type,
    binary_format_major_version: 2,
    build_epoch: 0,
  };
  return Buffer.concat([tree, data, Buffer.from("\xab\xcd\xefMaxMind.com", "latin1"), encoded(metadata)]);
}
