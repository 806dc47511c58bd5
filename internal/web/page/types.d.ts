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
interface Guarantee { text: string; figure: string; bound?: number; shortfall?: string; caution?: string; checked: boolean; groups?: GroupBounds[] }
interface Listing extends Header { algorithm?: string; title?: string; failure?: string; guarantee: Guarantee; history?: Series }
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
  nodes: { label: string; where?: Literal[]; context?: boolean }[];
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
interface Superedge { a: number; b: number; weight?: number; edges?: number }
interface PickRow { node: string; rank: number; gain: number; name?: string; caption?: string; parent?: string }
interface NamedNode { node: string; caption?: string }
interface Trait extends Literal { share: number; overall: number }
interface Profile { id: number; name: string; top: NamedNode[]; traits: Trait[] }
interface Rule { group: string; where: Literal[]; matches: number; selected: number; cypher: string }
interface RecentChanges { since: string; news: { at: string; changes: { type: string; text: string }[] }[] }
interface Question { name: string; args: string[]; help: string; needs_graph: boolean }

interface Outline extends Header {
  directed: boolean;
  totals: Record<string, number>;
  tables: {
    selected?: (NamedNode & { group: string })[];
    rules?: Rule[];
    nearest?: (Query & { excess: number })[];
    profiles?: Profile[];
    patterns?: Pattern[];
    queries?: Query[];
    supernodes?: Supernode[];
    superedges?: Superedge[];
    picks?: PickRow[];
  };
  examples?: Record<string, string>;
  help?: Record<string, string>;
  questions: Question[];
}

/** What supergraph.js draws. A tone is a class that gives a colour. */
interface Circle { id: number; size: number; lines: string[]; tone?: string; ringed?: boolean }
interface Link { a: number; b: number; amount: number; text?: string }
interface Drawing { circles: Circle[]; links: Link[]; directed?: boolean; legend?: { text: string; tone: string }[] }
interface RankedItem { id: number; name: string; amount: number; tone?: string }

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
  changes?(of: Header): Promise<RecentChanges>;
  /** The captions of some nodes, and the nodes whose caption holds the text. */
  nodes?(of: Header, ids: string[], contains: string, limit: number): Promise<NamedNode[]>;
}

interface ReportData {
  status: Status;
  held_rows: number;
  summaries: { outline: Outline; tables: Record<string, Row[]> }[];
}
