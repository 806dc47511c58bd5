// The shapes of the API's answers; openapi.json describes them in full.

type View = import("preact").ComponentChildren;
type Series = (number | null)[];
type Row = Record<string, unknown>;

interface Header {
  graph: string;
  summary: string;
  kind: string;
  seq: number;
  events: number;
  stats: Record<string, unknown>;
}

interface GroupBounds { name: string; min: number; max?: number }
interface GroupShare extends GroupBounds { count: number; population: number; top: number }
interface Guarantee { text: string; figure: string; bound?: number; shortfall?: string; checked: boolean; groups?: GroupBounds[] }
interface Listing extends Header { algorithm?: string; failure?: string; guarantee: Guarantee; history?: Series }
interface Owner { instance: string; url?: string; self: boolean; partitions?: number[]; summaries?: string[] }
interface GraphSize { name: string; nodes: number; edges: number; seq: number; events: number }
interface Rejection { at: string; place: string; reason: string; sample: string }

interface Status {
  version: string;
  saved: boolean;
  ready: boolean;
  reason?: string;
  events: number;
  rejected: number;
  ignored: number;
  lag: number;
  outbox_depth: number;
  store_bytes: number;
  recovery: number;
  rate_history: Series;
  lag_history: Series;
  rejections: Rejection[];
  warnings: string[];
  owners: Owner[];
  graphs: GraphSize[];
  graph: string;
  graph_owner?: Owner;
  summaries: Listing[];
}

interface Literal { attr: string; op: string; value: unknown }
interface Pattern {
  id: string | number;
  nodes: { label: string; where?: Literal[] }[];
  edges?: { src: number; dst: number; label: string }[];
  cypher: string;
  matches: string[];
}
interface Query {
  id: string | number;
  bindings: Record<string, unknown>;
  cypher: string;
  diversity: number;
  coverage: number;
  matches: number;
  groups: Record<string, number>;
}
interface Supernode { id: number; size: number }
interface Superedge { a: number; b: number; weight?: number }
interface PickRow { node: string; rank: number; gain: number; name?: string; parent?: string }
interface Question { name: string; args: string[]; help: string; needs_graph: boolean }

interface Outline extends Header {
  directed: boolean;
  totals: Record<string, number>;
  tables: {
    selected?: { node: string; group: string }[];
    patterns?: Pattern[];
    queries?: Query[];
    supernodes?: Supernode[];
    superedges?: Superedge[];
    picks?: PickRow[];
  };
  examples?: Record<string, string>;
  questions: Question[];
}

interface RowFilter { offset?: number; limit: number; column?: string; equals?: string; contains?: string }
interface TablePage { total: number; rows: Row[] }
interface Reply { answer: unknown; text?: string }

/** Where the page's data comes from: the server, or the report that holds the page. */
interface Source {
  status(graph: string): Promise<Status>;
  outline(of: Header): Promise<Outline>;
  rows(of: Header, table: string, filter: RowFilter): Promise<TablePage>;
  /** How many of a table's rows can be read, if not all. */
  heldRows?: number;
  ask?(of: Header, question: string, args: string[]): Promise<Reply>;
}

interface ReportData {
  status: Status;
  held_rows: number;
  summaries: { outline: Outline; tables: Record<string, Row[]> }[];
}
