export async function buildInfra(): Promise<void> {}
