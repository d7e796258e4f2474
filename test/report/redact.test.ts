import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { redact } from "../../shared/outputs/report/encode/redact.js";

describe("names", () => {
  it.each([
    ["/search?q=red shoes", "/search"],
    ["GET https://api.example.com/v1?key=abc#top", "GET https://api.example.com/v1"],
    ["/callback#access_token=abc", "/callback"],
    ["/go%3Fname%3Dalice", "/go"],
    ["/cart;jsessionid=1A530637/items", "/cart/items"],
    ["/cart%3Bjsessionid%3D1A530637", "/cart"],
    ["/(S(lit3py55t21z5v55vlm25s55))/order.aspx", "/order.aspx"],
    ["/page&name=alice", "/page&name=[…]"],
    ["https://alice:p@ss@example.com/a", "https://example.com/a"],
    ["/users/alice.b+c@example.com/inbox", "/users/[email]/inbox"],
    ["/users/alice%40example.com", "/users/[email]"],
    ["/users/alice%2540example.com", "/users/[email]"],
    ["/users/jörg@163.com", "/users/[email]"],
    ["/users/CONTOSO\\alice/edit", "/users/[user]/edit"],
    ["/users/CONTOSO%5calice", "/users/[user]"],
    ["/ban/203.0.113.9", "/ban/[ip]"],
    ["/Chrome/203.0.113.9", "/Chrome/[ip]"],
    ["GET Ban/203.0.113.9", "GET Ban/[ip]"],
    ["tcp:203.0.113.9,1433 | shop", "tcp:[ip],1433 | shop"],
    ["http://[2001:db8::1]:80/a", "http://[[ip]]:80/a"],
    ["/ban/2001%3Adb8%3A%3A7", "/ban/[ip]"],
    ["/reset/eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2ln", "/reset/[…]"],
    ["SELECT * FROM t WHERE name = N'Alice B'", "SELECT * FROM t WHERE name =[…]"],
  ])("%s becomes %s", (text, expected) => expect(redact(text, "name")).toBe(expected));

  it.each([
    "/Products/42/Caf%C3%A9%20menu.pdf",
    "/img/logo@2x.png",
    "/lib/jquery@3.6.0/jquery.min.js",
    "/home/index/1",
    "/Users/list/all",
    "GET /orders/{id}",
    "GET Home/Index [id]",
    "Shop::Cart::Add",
    "System.Collections.Generic.KeyNotFoundException",
    "/at/12:30:45",
    "/<script>alert(1)</script>",
    "/<img+src=x+onerror=alert(1)>",
    "São Paulo",
    "Chrome/120.0.0.0",
    "Mozilla/5.0+(Windows+NT+10.0)+Chrome/120.0.0.0+Safari/537.36+Edg/120.0.0.0",
  ])("%s stays as it is", (text) => expect(redact(text, "name")).toBe(text));
});

describe("messages", () => {
  it.each([
    ["Login failed for user 'sa'.", "Login failed for user […]."],
    ["Access denied to CONTOSO\\alice on the share", "Access denied to [user] on the share"],
    ["No mail to o'brien@example.com.", "No mail to [email]."],
    ["GET https://example.com/a?sig=abc failed. Is it up?", "GET https://example.com/a failed. Is it up?"],
    ["Refused by 203.0.113.9:443 and ::ffff:203.0.113.9", "Refused by [ip]:443 and [ip]"],
    ["Client:2001:db8:0:0:0:0:0:1 left", "Client:[ip] left"],
    ["Bad header Cookie: theme=dark; id=77", "Bad header Cookie: […]"],
    ["Bad cookie .AspNet.Session=abc123; cart=9", "Bad cookie .AspNet.Session=[…]; cart=[…]"],
    ["No page /cart;jsessionid=1A53 here", "No page /cart here"],
    ['Bad <user name="alice">', "Bad <user name=[…]>"],
    ["User ID=sa;Password=hunter2", "User ID=[…];Password=[…]"],
    ['Bad body {"password":"two words","size":1}', 'Bad body {"password":[…],"size":1}'],
    ['Bad body "{\\"token\\":\\"abc123\\"}"', 'Bad body "{"token":[…]}"'],
    ["Bad body {&quot;password&quot;:&quot;abc123&quot;}", 'Bad body {"password":[…]}'],
    ["Sent Bearer 8f3kd92jd8s7 twice", "Sent Bearer […] twice"],
    ["No file C:\\Users\\alice\\a.txt or /home/bob/a.txt", "No file C:\\Users\\[user]\\a.txt or /home/[user]/a.txt"],
    ["one\r\ntwo\u001b[31m\u202e", "one two\ufffd[31m\ufffd"],
  ])("%j becomes %j", (text, expected) => expect(redact(text, "prose")).toBe(expected));

  it.each([
    "Object reference not set to an instance of an object.",
    "Could not find D:\\sites\\shop\\web.config",
    "Basic authentication is off; the #Fields line is missing",
    "Invalid column name 'Price'.",
  ])("%s stays as it is", (text) => expect(redact(text, "prose")).toBe(text));
});

it("keeps the folders of a source's name, but not who or where it came from", () => {
  const blob = "insights-logs/resourceId=/SHOP/y=2024/m=02/PT1H.json";
  expect(redact(blob, "source")).toBe(blob);
  expect(redact("/home/alice/203.0.113.9/u_ex.log?sig=abc", "source")).toBe("/home/[user]/[ip]/u_ex.log");
});

it("leaves no part of an address, wherever a long text is cut", () => {
  for (let length = 0; length < 450; length++) {
    const text = `a=${"x".repeat(length)} alice.smith@example.com 203.0.113.9 ${"y ".repeat(300)}`;
    expect(redact(text, "prose")).not.toMatch(/alice|203\./);
    expect(redact(text.slice(2), "prose").length).toBeLessThanOrEqual(200);
  }
});

it("removes any IP address from any kind of text", () => {
  const kinds = fc.constantFrom("name", "prose", "source");
  const borders = fc.constantFrom("/", " ", "_", "(", ",");
  fc.assert(
    fc.property(fc.oneof(fc.ipV4(), fc.ipV6()), borders, kinds, (address, border, kind) => {
      fc.pre(/\d/.test(address));
      expect(redact(`from${border}${address}${border}on`, kind)).not.toMatch(/\d/);
    }),
    { seed: 7, numRuns: 1000 },
  );
});
