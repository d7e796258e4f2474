/** What was thrown, as text. A user's format may throw anything. */
export const reasonOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
