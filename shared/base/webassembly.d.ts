// Node has WebAssembly, but TypeScript declares it only together with the DOM. This is the part that is used here.
declare namespace WebAssembly {
  const Module: new (bytes: Uint8Array) => object;
  const Instance: new (module: object) => { readonly exports: unknown };
  type Memory = { readonly buffer: ArrayBuffer; grow(pages: number): number };
}
