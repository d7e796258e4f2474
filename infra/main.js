// Where Pulumi starts. Plain JavaScript, since it runs before anything is built.
// eslint-disable-next-line layers/order -- It starts the build.
await import("../scripts/setup.mjs");
const { declareStack } = await import("../generated/stack.cjs");

export default declareStack;
