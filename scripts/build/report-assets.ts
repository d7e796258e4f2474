export async function buildReportAssets(): Promise<void> {}
