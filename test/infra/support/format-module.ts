import { defineFormat } from "logsluice";

export default defineFormat({
  name: "pipe-separated",
  detect: ([first]) => first.includes("|"),
  parse(line) {
    const [time, uri] = line.split("|");
    return { time, uri };
  },
});
