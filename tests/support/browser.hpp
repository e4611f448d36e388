// A report in headless Chromium.
#pragma once

#include "support/shell.hpp"

namespace wayscan::test {

/// Without Chromium this prints the line by which CTest knows a skipped test.
inline bool has_browser() {
  if (Shell().script("command -v chromium").status == 0) return true;
  std::cout << "SKIPPED: this test needs Chromium\n";
  return false;
}

/// Opens a page, uses it as use_report.js does, and returns what that saw.
inline nlohmann::json use_in_browser(const std::filesystem::path& page) {
  Shell shell;
  std::string html = contents(page);
  html.insert(html.rfind("</body>"),
              "<script>" + contents(WAYSCAN_FIXTURES "/../support/use_report.js") + "</script>");
  shell.write("page.html", html);
  const Outcome shown = shell.script(
      "HOME=$PWD timeout 120 chromium --headless --no-sandbox --disable-gpu --disable-dev-shm-usage "
      "--no-proxy-server "
      "--disable-background-networking --host-resolver-rules='MAP * ~NOTFOUND' --window-size=1300,800 "
      "--virtual-time-budget=5000 --dump-dom file://$PWD/page.html");
  const std::size_t start = shown.out.rfind("<!--seen");
  if (start == std::string::npos) throw std::runtime_error("the page did not finish: " + shown.err);
  return nlohmann::json::parse(shown.out.substr(start + 8, shown.out.rfind("-->") - start - 8));
}

}  // namespace wayscan::test
