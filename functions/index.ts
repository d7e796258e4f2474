import "./ingest.js";
import "./rollup.js";
import "./sweep.js";
import "./notify.js";
