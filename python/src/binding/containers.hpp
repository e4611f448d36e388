// The standard library's containers. A vector of numbers, points or poses is one array, and any other a list.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <tuple>
#include <variant>

#include "binding/geometry.hpp"

namespace wayscan::python {

/// The items of any iterable but a string.
nb::list items_of(nb::handle value);

std::string joined(const std::vector<std::string>& parts, const char* separator);

template <class T>
struct Convert<std::optional<T>> {
  static std::optional<T> from(nb::handle value) {
    return value.is_none() ? std::nullopt : std::optional<T>(from_python<T>(value));
  }
  static nb::object to(const std::optional<T>& value, Export how) {
    return value ? to_python(*value, how) : nb::none();
  }
  static std::string hint(bool input) { return Convert<T>::hint(input) + " | None"; }
};

template <class T>
struct ConvertList {
  static std::vector<T> from(nb::handle value) {
    std::vector<T> result;
    for (const nb::handle item : items_of(value)) {
      try {
        result.push_back(from_python<T>(item));
      } catch (...) {
        rethrow_naming("item " + std::to_string(result.size()));
      }
    }
    return result;
  }
  static nb::object to(const std::vector<T>& values, Export how) {
    nb::list list;
    for (const T& value : values) list.append(to_python(value, how));
    return list;
  }
  static std::string hint(bool input) {
    return (input ? "collections.abc.Iterable[" : "list[") + Convert<T>::hint(input) + "]";
  }
};

template <class T>
struct Convert<std::vector<T>> : ConvertList<T> {};

template <IsBlock T>
struct Convert<std::vector<T>> {
  using Scalar = typename Block<T>::Scalar;
  static Shape shape(std::int64_t count) {
    Shape result = Block<T>::shape();
    result.insert(result.begin(), count);
    return result;
  }

  static std::vector<T> from(nb::handle value) {
    if (IsPose<T> && nb::isinstance<nb::list>(value)) return ConvertList<T>::from(value);
    const Array array = dense_array(value, nb::dtype<Scalar>(), shape(any_length));
    const auto* const values = static_cast<const Scalar*>(array.data());
    if constexpr (std::same_as<T, Scalar>) return std::vector<T>(values, values + array.shape(0));
    std::vector<T> result(array.shape(0));
    for (std::size_t i = 0; i < result.size(); ++i) result[i] = Block<T>::read(values + i * Block<T>::size);
    return result;
  }
  static nb::object to(const std::vector<T>& blocks, Export how) {
    if constexpr (Block<T>::as_stored) {
      return make_array(blocks.data(), nb::dtype<Scalar>(), shape(std::ssize(blocks)), how.owner);
    } else {
      if (IsPose<T> && how.exact) return ConvertList<T>::to(blocks, how);
      const auto values = std::make_unique<Scalar[]>(blocks.size() * Block<T>::size);
      for (std::size_t i = 0; i < blocks.size(); ++i) Block<T>::write(blocks[i], &values[i * Block<T>::size]);
      return make_array(values.get(), shape(std::ssize(blocks)));
    }
  }
  static std::string hint(bool input) { return array_hint(nb::dtype<Scalar>(), input); }
};

/// For parameters only.
template <class T>
struct Convert<std::span<const T>> : Convert<std::vector<T>> {};

template <class Tuple, class Indices = std::make_index_sequence<std::tuple_size_v<Tuple>>>
struct ConvertTuple;

template <class Tuple, std::size_t... I>
struct ConvertTuple<Tuple, std::index_sequence<I...>> {
  static Tuple from(nb::handle value) {
    const nb::list items = items_of(value);
    if (items.size() != sizeof...(I))
      throw InvalidArgument("expected " + std::to_string(sizeof...(I)) + " items, not " +
                            std::to_string(items.size()));
    return {from_python<std::tuple_element_t<I, Tuple>>(items[I])...};
  }
  static nb::object to(const Tuple& value, Export how) {
    return nb::make_tuple(to_python(std::get<I>(value), how)...);
  }
  static std::string hint(bool input) {
    return "tuple[" + joined({Convert<std::tuple_element_t<I, Tuple>>::hint(input)...}, ", ") + "]";
  }
};

template <class First, class Second>
struct Convert<std::pair<First, Second>> : ConvertTuple<std::pair<First, Second>> {};
template <class... Types>
struct Convert<std::tuple<Types...>> : ConvertTuple<std::tuple<Types...>> {};
template <class T, std::size_t Size>
struct Convert<std::array<T, Size>> : ConvertTuple<std::array<T, Size>> {};

/// A value is of the first type that does not refuse it as a WrongType.
template <class... Types>
struct Convert<std::variant<Types...>> {
  using Value = std::variant<Types...>;
  template <std::size_t I = 0>
  static Value from(nb::handle value) {
    try {
      return Value(std::in_place_index<I>, from_python<std::variant_alternative_t<I, Value>>(value));
    } catch (const WrongType&) {
      if constexpr (I + 1 < sizeof...(Types)) return from<I + 1>(value);
      throw WrongType(hint(true), value);
    }
  }
  static nb::object to(const Value& value, Export how) {
    return std::visit([&](const auto& held) { return to_python(held, how); }, value);
  }
  static std::string hint(bool input) { return joined({Convert<Types>::hint(input)...}, " | "); }
};

}  // namespace wayscan::python
