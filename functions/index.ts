// The entry point of the Azure function app. Importing each file registers its function with the Functions host.
import "./ingest.js";
import "./rollup.js";
import "./sweep.js";
import "./notify.js";
