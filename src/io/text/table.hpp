#pragma once

#include <functional>

#include "io/text/text.hpp"
#include "io/text/units.hpp"

namespace wayscan::detail {

/// The names of a column of stamps, best first.
inline const Names stamp_names{"header_stamp",
                               "timestamp",
                               "time_stamp",
                               "stamp",
                               "time",
                               "t",
                               "unix_time",
                               "gps_time",
                               "utc",
                               "datetime",
                               "date_time",
                               "sec",
                               "secs",
                               "seconds",
                               "timestamps",
                               "times",
                               "utime",
                               "utc_time",
                               "time_utc",
                               "timestamp_utc",
                               "unix_timestamp",
                               "unixtime",
                               "epoch_time",
                               "ros_time",
                               "ts"};

inline bool is_stamp_name(std::string_view name) { return is_one_of(name, stamp_names); }

/// Rows of numbers under any titles and header, however their cells are parted. All errors are FileErrors.
class Table {
 public:
  struct Options {
    bool row_counts = false;                ///< a whole number alone on a line announces so many rows
    std::size_t bytes = std::string::npos;  ///< how much of the file to read
  };

  Table(InputFile& file, const Options& options);
  explicit Table(InputFile& file) : Table(file, {}) {}
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  /// Takes the last line above the rows that has such a name as the header, or returns false.
  bool find_header(const std::function<bool(std::string_view)>& is_key);
  bool find_header(Names keys);
  /// Whether there are no rows, and the last line has such a name.
  [[nodiscard]] bool is_bare_header(Names keys) const;
  /// The names above the rows, where they are plainly a header, whatever they say. Otherwise empty.
  [[nodiscard]] std::string_view unknown_header() const;
  /// All lines above the rows, without the marks of comments.
  [[nodiscard]] Words captions() const;

  [[nodiscard]] const std::vector<Heading>& headings() const { return headings_; }
  /// The column of the first of these names that the header has.
  [[nodiscard]] std::optional<std::size_t> column(Names names) const;
  /// By what the column's values are divided to give SI units: 1 unless its heading names a unit.
  [[nodiscard]] double units_per_si(std::size_t column, Quantity quantity) const;

  /// Moves to the next row, at first to the first. Each must have as many columns.
  bool next();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::size_t width() const { return width_; }  ///< 0 if there are no rows
  [[nodiscard]] char separator() const { return separator_; }
  [[nodiscard]] std::size_t line() const { return lines_.number(); }
  [[nodiscard]] std::optional<std::size_t> announced_rows() const { return announced_rows_; }

  /// A cell of this row. A missing value is NaN to `number`, and an error to the others.
  double number(std::size_t column);
  double finite(std::size_t column);
  [[nodiscard]] std::string_view text(std::size_t column) const { return cells_[column]; }
  double stamp(std::size_t column);  ///< a date gives seconds; a number stays as it is

  /// Converts what `stamp` gave for a column, by its heading's unit or else by the values.
  void to_seconds(std::size_t column, std::span<double> stamps, const Notify& notify) const;

  [[noreturn]] void fail(const std::string& cause) const;  ///< names this row's line

 private:
  struct Caption {
    std::string_view text;
    std::size_t line;
    bool comment;
    Lines before;  // from where it is read again, should it be a row
  };

  bool next_line();
  bool counts_rows();
  void split_first_row(std::string_view row);
  [[nodiscard]] bool is_row(const Caption& caption, bool complete) const;
  void go_back_to(std::size_t caption);
  void find_first_row();
  [[nodiscard]] bool has_columns(std::size_t count) const;
  [[nodiscard]] std::vector<Heading> parse_caption(const Caption& caption) const;
  void take_units_below(std::size_t header);

  std::filesystem::path path_;
  Options options_;
  std::string text_;
  Lines lines_;
  std::string_view row_;
  Words cells_;
  std::vector<Caption> captions_;
  std::vector<Heading> headings_;
  char separator_ = ' ';
  bool has_points_ = false;
  bool has_commas_ = false;
  bool might_group_ = false;  // a number such as 1.234 could be one thousand and more
  std::size_t width_ = 0;
  bool started_ = false;
  bool has_dates_ = false;
  std::optional<std::size_t> announced_rows_;
};

}  // namespace wayscan::detail
