"""The village plan. It is no study of its own: it joins the village's and the supply's."""
