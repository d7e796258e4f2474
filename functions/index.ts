import "./ingest.js";
import "./rollup.js";
import "./sweep.js";
