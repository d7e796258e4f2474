// The entry point that Pulumi runs. It builds the project if necessary, and exports the program of stack.ts. The file
// is plain JavaScript, since it runs before anything is built.

// eslint-disable-next-line layers/order -- This import starts the build.
await import("../scripts/setup.mjs");
const { declareStack } = await import("../generated/stack.cjs");

export default declareStack;
