export async function buildFunctionPackage(): Promise<void> {}
