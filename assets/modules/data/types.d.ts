// What the server and the Data page say to each other: see contagion/web/intake.

export interface Kept {
  dataset: string;
  name: string;
  already_stored: boolean;
  asset_classes: string[];
}

export interface Rules {
  bytes: number;
  files: number;
  tooLarge: string;
  tooMany: string;
}

/** One choice, a header in a sum, or one of several choices. */
export interface Term {
  choice: string;
  minus?: boolean;
}

export interface Question {
  key: string;
  prompt: string;
  /** The likeliest first. Without any, and unless it is about a column, the answer is typed. */
  choices: string[];
  kind: "one" | "several" | "column" | "sum";
  /** What the reader uses while the question has no answer here. */
  using: Term[];
  /** What to call having no answer. */
  blank: string;
  /** Whether it waits for one. */
  open: boolean;
  help: string;
  words: Record<string, string>;
}

export interface Preview {
  title: string;
  rows: { number: number; cells: string[] }[];
}

export interface Table {
  title: string;
  headers: string[];
  rows: string[][];
}

/** What a column can be called in the files. */
export interface Names {
  headers: string[];
  /** The other texts of the first rows, while the files cannot be read. */
  labels: string[];
}

interface Dialogue extends Names {
  /** What the files raise. */
  asked: Question[];
  /** What can be changed as well. */
  columns: Question[];
  rare: Question[];
  classes: Question[];
  options: Question[];
  previews: Preview[];
}

export interface Faulty extends Dialogue {
  problems: string[];
  unasked: string[];
  more: number;
  /** Whether the request itself failed, so that it is worth repeating. */
  again?: boolean;
}

export interface Ready extends Dialogue {
  summary: string;
  notices: string[];
  cautions: string[];
  largest: Table;
  recipe: string;
  stored_as: string | null;
  refusal?: string;
}

export type Outcome = Faulty | Ready | { error: string } | { waiting: string };
