export { Pack } from "./merge-tree.js";
