export default { name: "pipe-separated" };
