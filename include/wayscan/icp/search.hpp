// How ICP finds a source point's partner.
#pragma once

#include <concepts>
#include <optional>

#include "wayscan/cloud/local_shape.hpp"
#include "wayscan/core/point_cloud.hpp"

namespace wayscan {

template <int Dim>
struct PartnerQuery {
  Vector<Dim> position;  ///< m, of the source point in the target's frame
  Index index;           ///< among the caller's source points
  double max_distance;   ///< m
  Matrix<Dim> rotation;  ///< from the source's axes to the target's
};

template <int Dim>
struct Partner {
  Vector<Dim> position;  ///< m, in the target's frame
  Index index;           ///< the residual gets it, and one index has one shape
};

/// The correspondence search: a target, as `align` sees it. IcpTarget is the usual one. `partner` is asked
/// again when a point has moved by a tenth of the kernel's scale, and `shape`, in the target's frame, when
/// the partner has changed. With several threads, both are called concurrently.
template <class Search>
concept CorrespondenceSearch = requires(const Search& search, const PartnerQuery<Search::dim>& query,
                                        const Partner<Search::dim>& found) {
  { search.partner(query) } -> std::convertible_to<std::optional<Partner<Search::dim>>>;
  { search.shape(found) } -> std::convertible_to<LocalShape<Search::dim>>;
};

}  // namespace wayscan
