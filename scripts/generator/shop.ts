// Describes the invented web shop whose logs are in examples/: its pages, its visitors and its incidents. site.ts
// explains the fields.
import type { Random } from "./random.js";
import { dailyRhythm, type Dependency, during, type Failure, type Incident, type Route, type Site } from "./site.js";

const DATABASE: Dependency = { type: "SQL", target: "sql.example.com | shop", name: "SQL: shop" };
const PAYMENTS: Dependency = { type: "HTTP", target: "pay.example.com", name: "POST /v1/charges" };
const SEARCH: Dependency = { type: "HTTP", target: "search.example.com", name: "GET /indexes/products" };

const DATABASE_DOWN: Failure = {
  rate: 1,
  status: 500,
  exception: {
    type: "Microsoft.Data.SqlClient.SqlException",
    message: "The database did not answer within the connection timeout.",
    method: "Shop.Data.Database.OpenAsync",
  },
};
const PAYMENTS_DOWN: Failure = {
  rate: 0.04,
  status: 502,
  exception: {
    type: "System.Net.Http.HttpRequestException",
    message: "The payment service answered 502 (Bad Gateway).",
    method: "Shop.Payments.PaymentClient.ChargeAsync",
  },
};

const productId = (random: Random): number => 1001 + Math.floor(40 * random.next() ** 2);
const orderId = (random: Random): number => random.between(58200, 58260);
const search = (random: Random): string => `q=${random.pick(["kettle", "teapot", "oolong", "gift+box", "matcha"])}`;
const paid = (random: Random): string => `Order ${orderId(random)} paid`;

// prettier-ignore
const ROUTES: readonly (Route & { share: number })[] = [
  { share: 14, path: "/", medianMs: 38, bytes: 18400, action: "Home/Index" },
  { share: 9, path: "/products", medianMs: 85, bytes: 31200, action: "Products/Index", calls: DATABASE },
  { share: 22, path: "/products/{id}", medianMs: 62, bytes: 22700, action: "Products/Details", calls: DATABASE, id: productId },
  { share: 7, path: "/search", medianMs: 170, bytes: 26100, action: "Search/Index", calls: SEARCH, query: search },
  { share: 6, path: "/api/cart", medianMs: 44, bytes: 640, method: "POST", action: "Cart/Add", calls: DATABASE },
  { share: 3, path: "/checkout", medianMs: 420, bytes: 9300, method: "POST", action: "Checkout/Pay", calls: PAYMENTS, failure: PAYMENTS_DOWN, trace: paid },
  { share: 3, path: "/orders/{id}", medianMs: 96, bytes: 12800, action: "Orders/Details", calls: DATABASE, id: orderId },
  { share: 0.8, path: "/reports/sales", medianMs: 3900, bytes: 412000, action: "Reports/Sales", calls: DATABASE },
  { share: 5, path: "/css/site.css", medianMs: 4, bytes: 14900 },
  { share: 5, path: "/js/site.js", medianMs: 6, bytes: 88200 },
  { share: 6, path: "/images/{id}/large.jpg", medianMs: 14, bytes: 146000, id: productId },
  { share: 0.5, path: "/apple-touch-icon.png", medianMs: 2, bytes: 1245, status: 404 },
  { share: 0.3, path: "/offers/winter", medianMs: 3, bytes: 1245, status: 404 },
  { share: 0.2, path: "/wp-login.php", medianMs: 2, bytes: 1245, status: 404 },
];

const PLACES = [
  { share: 30, city: "London", country: "United Kingdom" },
  { share: 14, city: "Manchester", country: "United Kingdom" },
  { share: 12, city: "Dublin", country: "Ireland" },
  { share: 11, city: "Amsterdam", country: "Netherlands" },
  { share: 9, city: "Berlin", country: "Germany" },
  { share: 7, city: "Zürich", country: "Switzerland" },
  { share: 6, city: "Malmö", country: "Sweden" },
  { share: 6, city: "New York", country: "United States" },
  { share: 3, city: "São Paulo", country: "Brazil" },
];

const BROWSERS = [
  "Mozilla/5.0 (Windows NT 10.0; Win64; x64) Chrome/122.0.0.0",
  "Mozilla/5.0 (Windows NT 10.0; rv:123.0) Firefox/123.0",
  "Mozilla/5.0 (iPhone) Version/17.3 Mobile Safari/604.1",
  "Mozilla/5.0 (Linux; Android 14) Chrome/122.0.0.0 Mobile",
];

/** A background job that makes database calls three times slower from minute 30 to 34 of every hour. */
const HOURLY_JOB: Incident = {
  isOn: (time) => Math.floor(new Date(time).getUTCMinutes() / 5) === 6,
  changeRoute: ({ calls, medianMs }) => (calls === DATABASE ? { medianMs: medianMs * 3 } : undefined),
};

/**
 * An incident in which the database stops answering until a restart. Traffic rises, as people reload the pages that
 * fail.
 */
export const OUTAGE: Incident = {
  isOn: during(Date.parse("2024-02-29T14:07:00Z"), Date.parse("2024-02-29T14:52:00Z")),
  traffic: 1.5,
  changeRoute: ({ calls }) =>
    calls === DATABASE ? { medianMs: 2000, spread: 0.05, failure: DATABASE_DOWN } : undefined,
};

/** The shop, on one server. */
export const SHOP: Site = {
  name: "shop",
  host: "shop.example.com",
  version: "4.2.0",
  servers: [{ name: "web01", address: "192.0.2.1" }],
  route: (random) => random.weighted(ROUTES),
  client: (random) => ({
    address: `${random.pick(["198.51.100", "203.0.113"])}.${random.between(1, 254)}`,
    agent: random.pick(BROWSERS),
    place: random.weighted(PLACES),
  }),
  requestsPerMinute: dailyRhythm(2.7),
  evenness: 2,
  incidents: [HOURLY_JOB, OUTAGE],
};
