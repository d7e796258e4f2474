export interface Format {
  readonly name: string;
}
