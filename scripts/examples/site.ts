// An invented shop: what it serves, who visits it and what goes wrong.
import type { Random } from "./random.js";

export const HOST = "shop.example.com";
export const DAYS = ["2024-02-27", "2024-02-28", "2024-02-29"] as const;

/** The database stops answering; a restart ends it. */
export const OUTAGE = { from: Date.parse("2024-02-29T14:07:00Z"), to: Date.parse("2024-02-29T14:52:00Z") };

export interface Dependency {
  readonly type: string;
  readonly target: string;
  readonly name: string;
}

export const DATABASE: Dependency = { type: "SQL", target: "sql.example.com | shop", name: "SQL: shop" };
export const PAYMENTS: Dependency = { type: "HTTP", target: "pay.example.com", name: "POST /v1/charges" };
const SEARCH: Dependency = { type: "HTTP", target: "search.example.com", name: "GET /indexes/products" };

export interface Page {
  readonly share: number;
  readonly path: string;
  readonly medianMs: number;
  readonly bytes: number;
  readonly method?: "POST";
  /** The controller action. Files have none, and reach no telemetry. */
  readonly action?: string;
  readonly calls?: Dependency;
  readonly missing?: true;
  readonly id?: (random: Random) => number;
  readonly query?: (random: Random) => string;
}

const productId = (random: Random): number => 1001 + Math.floor(40 * random.fraction() ** 2);
const orderId = (random: Random): number => random.between(58200, 58260);
const search = (random: Random): string => `q=${random.pick(["kettle", "teapot", "oolong", "gift+box", "matcha"])}`;

// prettier-ignore
export const PAGES: readonly Page[] = [
  { share: 14, path: "/", medianMs: 38, bytes: 18400, action: "Home/Index" },
  { share: 9, path: "/products", medianMs: 85, bytes: 31200, action: "Products/Index", calls: DATABASE },
  { share: 22, path: "/products/{id}", medianMs: 62, bytes: 22700, action: "Products/Details", calls: DATABASE, id: productId },
  { share: 7, path: "/search", medianMs: 170, bytes: 26100, action: "Search/Index", calls: SEARCH, query: search },
  { share: 6, path: "/api/cart", medianMs: 44, bytes: 640, method: "POST", action: "Cart/Add", calls: DATABASE },
  { share: 3, path: "/checkout", medianMs: 420, bytes: 9300, method: "POST", action: "Checkout/Pay", calls: PAYMENTS },
  { share: 3, path: "/orders/{id}", medianMs: 96, bytes: 12800, action: "Orders/Details", calls: DATABASE, id: orderId },
  { share: 0.8, path: "/reports/sales", medianMs: 3900, bytes: 412000, action: "Reports/Sales", calls: DATABASE },
  { share: 5, path: "/css/site.css", medianMs: 4, bytes: 14900 },
  { share: 5, path: "/js/site.js", medianMs: 6, bytes: 88200 },
  { share: 6, path: "/images/{id}/large.jpg", medianMs: 14, bytes: 146000, id: productId },
  { share: 0.5, path: "/apple-touch-icon.png", medianMs: 2, bytes: 1245, missing: true },
  { share: 0.3, path: "/offers/winter", medianMs: 3, bytes: 1245, missing: true },
  { share: 0.2, path: "/wp-login.php", medianMs: 2, bytes: 1245, missing: true },
];

export const PLACES = [
  { share: 30, city: "London", country: "United Kingdom" },
  { share: 14, city: "Manchester", country: "United Kingdom" },
  { share: 12, city: "Dublin", country: "Ireland" },
  { share: 11, city: "Amsterdam", country: "Netherlands" },
  { share: 9, city: "Berlin", country: "Germany" },
  { share: 7, city: "Zürich", country: "Switzerland" },
  { share: 6, city: "Malmö", country: "Sweden" },
  { share: 6, city: "New York", country: "United States" },
  { share: 3, city: "São Paulo", country: "Brazil" },
] as const;

export const BROWSERS = [
  "Mozilla/5.0 (Windows NT 10.0; Win64; x64) Chrome/122.0.0.0",
  "Mozilla/5.0 (Windows NT 10.0; rv:123.0) Firefox/123.0",
  "Mozilla/5.0 (iPhone) Version/17.3 Mobile Safari/604.1",
  "Mozilla/5.0 (Linux; Android 14) Chrome/122.0.0.0 Mobile",
];
